//! A numpy array's memory, borrowed.

use mv_screen::Numbers;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// An array that stays alive as long as this does.
pub struct Array {
    _owner: Py<PyAny>,
    address: usize,
    /// numpy's letter for the kind of number, and its bytes.
    kind: (char, usize),
    pub shape: Vec<usize>,
    /// In items, for each axis.
    pub steps: Vec<usize>,
}

impl<'a, 'py> FromPyObject<'a, 'py> for Array {
    type Error = PyErr;

    /// `_data.readable` makes an array that passes.
    fn extract(object: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        let refusal = || PyValueError::new_err("this is no aligned numpy array of native numbers");
        if !object.is_instance(&object.py().import("numpy")?.getattr("ndarray")?)? {
            return Err(refusal());
        }
        let dtype = object.getattr("dtype")?;
        let kind: (char, usize) = (
            dtype.getattr("kind")?.extract()?,
            dtype.getattr("itemsize")?.extract()?,
        );
        let is_number = matches!(
            kind,
            ('b', 1) | ('f', 2 | 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8)
        );
        if !is_number || !dtype.getattr("isnative")?.is_truthy()? {
            return Err(refusal());
        }
        let data = object.getattr("__array_interface__")?.get_item("data")?;
        let address: usize = data.get_item(0)?.extract()?;
        let strides: Vec<usize> = object.getattr("strides")?.extract()?;
        if strides
            .iter()
            .chain([&address])
            .any(|bytes| bytes % kind.1 != 0)
        {
            return Err(refusal());
        }
        Ok(Self {
            address,
            kind,
            shape: object.getattr("shape")?.extract()?,
            steps: strides.iter().map(|bytes| bytes / kind.1).collect(),
            _owner: object.to_owned().unbind(),
        })
    }
}

impl Array {
    /// Everything from the first item to the last, with what lies between them.
    #[expect(unsafe_code, reason = "numpy's memory is read in place")]
    fn items<T: bytemuck::Pod>(&self) -> &[T] {
        assert_eq!(size_of::<T>(), self.kind.1);
        if self.shape.contains(&0) {
            return &[];
        }
        let last: usize = self
            .shape
            .iter()
            .zip(&self.steps)
            .map(|(length, step)| (length - 1) * step)
            .sum();
        // SAFETY: the address is aligned and no stride is negative, so these items lie in the one
        // buffer that `_owner` keeps alive. Any bits are a `T`. As with numpy's own functions, no
        // other thread may write to the array meanwhile.
        unsafe { std::slice::from_raw_parts(self.address as *const T, last + 1) }
    }

    pub fn numbers(&self) -> Numbers<'_> {
        match self.kind {
            ('f', 2) => Numbers::F16(self.items()),
            ('f', 4) => Numbers::F32(self.items()),
            ('f', _) => Numbers::F64(self.items()),
            ('i', 1) => Numbers::I8(self.items()),
            ('i', 2) => Numbers::I16(self.items()),
            ('i', 4) => Numbers::I32(self.items()),
            ('i', _) => Numbers::I64(self.items()),
            (_, 1) => Numbers::U8(self.items()),
            (_, 2) => Numbers::U16(self.items()),
            (_, 4) => Numbers::U32(self.items()),
            _ => Numbers::U64(self.items()),
        }
    }

    /// Whether the item in `row` of a one-dimensional array of booleans is set.
    pub fn is_set(&self, row: usize) -> bool {
        self.items::<u8>()[row * self.steps[0]] != 0
    }
}
