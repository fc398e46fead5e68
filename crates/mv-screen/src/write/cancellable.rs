//! Lets an interrupt end a long write.

use std::io::{self, Write};

use mv_io::Cancel;

pub(super) struct Cancellable<'a> {
    pub out: &'a mut (dyn Write + Send),
    pub cancel: &'a Cancel,
}

impl Write for Cancellable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.cancel.check().map_err(io::Error::other)?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_written_after_the_interrupt() {
        let (mut written, cancel) = (Vec::new(), Cancel::default());
        let mut out = Cancellable {
            out: &mut written,
            cancel: &cancel,
        };
        out.write_all(b"a").unwrap();
        cancel.cancel();
        assert!(out.write_all(b"b").is_err());
        assert_eq!(written, b"a");
    }
}
