// Registers the entry points of crates/mv-r.

#include <stdint.h>

#include <R_ext/Rdynload.h>
#include <Rinternals.h>

SEXP savvy_screen__ffi(SEXP input, SEXP given, SEXP is_for_markers);
SEXP savvy_takes_text__ffi(void);
SEXP savvy_panic_on_purpose__ffi(void);

// R must not jump across Rust's frames. So savvy returns in place of an error, with the pointer's
// lowest bit set: either a message, or a jump that R had begun and that goes on from here.
static SEXP unless_failed(SEXP returned) {
    if (((uintptr_t)returned & 1) == 0) {
        return returned;
    }
    SEXP failure = (SEXP)((uintptr_t)returned - 1);
    if (TYPEOF(failure) == CHARSXP) {
        Rf_errorcall(R_NilValue, "%s", CHAR(PROTECT(failure)));
    }
    R_ContinueUnwind(failure);
}

static SEXP screen(SEXP input, SEXP given, SEXP is_for_markers) {
    return unless_failed(savvy_screen__ffi(input, given, is_for_markers));
}

static SEXP takes_text(void) {
    return unless_failed(savvy_takes_text__ffi());
}

static SEXP panic_on_purpose(void) {
    return unless_failed(savvy_panic_on_purpose__ffi());
}

static const R_CallMethodDef entry_points[] = {
    {"screen", (DL_FUNC)&screen, 3},
    {"takes_text", (DL_FUNC)&takes_text, 0},
    {"panic_on_purpose", (DL_FUNC)&panic_on_purpose, 0},
    {NULL, NULL, 0},
};

void R_init_mvscreen(DllInfo *library) {
    R_registerRoutines(library, NULL, entry_points, NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
}
