//! The notes of the groups of `by`, of which those that are alike are said once.

use mv_io::{Note, listed};

/// Notes that differ in nothing but their figures.
struct Alike {
    /// What stands before the groups' names, and what between them and the text.
    frame: [&'static str; 2],
    is_warning: bool,
    /// That of the first group.
    text: String,
    have_same_figures: bool,
    groups: Vec<String>,
}

#[derive(Default)]
pub(super) struct GroupNotes(Vec<Alike>);

impl GroupNotes {
    pub fn add(&mut self, group: &str, note: Note) {
        let (is_warning, text) = match note {
            Note::Info(text) => (false, text),
            Note::Warning(text) => (true, text),
        };
        self.add_framed(group, ["in", ","], is_warning, text);
    }

    /// For a group that cannot be screened because of `problem`.
    pub fn add_refusal(&mut self, group: &str, problem: String) {
        self.add_framed(group, ["nothing is tested in", ":"], true, problem);
    }

    fn add_framed(
        &mut self,
        group: &str,
        frame: [&'static str; 2],
        is_warning: bool,
        text: String,
    ) {
        let wording = without_figures(&text);
        let is_alike = |known: &&mut Alike| {
            (known.frame, known.is_warning) == (frame, is_warning)
                && known.groups.last().is_some_and(|last| last != group)
                && without_figures(&known.text) == wording
        };
        match self.0.iter_mut().find(is_alike) {
            Some(known) => {
                known.have_same_figures &= known.text == text;
                known.groups.push(group.into());
            }
            None => self.0.push(Alike {
                frame,
                is_warning,
                text,
                have_same_figures: true,
                groups: vec![group.into()],
            }),
        }
    }

    pub fn finish(self) -> impl Iterator<Item = Note> {
        self.0.into_iter().map(Alike::note)
    }
}

impl Alike {
    fn note(self) -> Note {
        let ([lead, mark], text) = (self.frame, &self.text);
        let text = if self.have_same_figures {
            format!("{lead} {}{mark} {text}", listed(&self.groups))
        } else {
            let (first, others) = (listed(&self.groups[..1]), listed(&self.groups[1..]));
            format!("{lead} {first}{mark} {text}; likewise in {others}")
        };
        match self.is_warning {
            true => Note::Warning(text),
            false => Note::Info(text),
        }
    }
}

/// Digits between quotation marks stay, as they are part of a name.
fn without_figures(text: &str) -> String {
    let mut is_quoted = false;
    let stays = |&letter: &char| {
        is_quoted ^= letter == '\'';
        is_quoted || !letter.is_ascii_digit()
    };
    text.chars().filter(stays).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn said(texts: [&str; 3]) -> Vec<Note> {
        let mut notes = GroupNotes::default();
        for (group, text) in ["a", "b", "c"].into_iter().zip(texts) {
            notes.add(group, Note::Info(text.into()));
        }
        notes.finish().collect()
    }

    #[test]
    fn figures_may_differ_but_names_may_not() {
        let info = |text: &str| Note::Info(text.into());
        assert_eq!(
            said(["2 lack 'x1'", "2 lack 'x2'", "2 lack 'x1'"]),
            [
                info("in 'a', 'c', 2 lack 'x1'"),
                info("in 'b', 2 lack 'x2'")
            ]
        );
        assert_eq!(
            said(["2 lack 'x'", "31 lack 'x'", "2 lack 'x'"]),
            [info("in 'a', 2 lack 'x'; likewise in 'b', 'c'")]
        );
    }
}
