//! Numbers as MATLAB stores them, in either byte order.

#[derive(Clone, Copy)]
pub(super) enum Endian {
    Little,
    Big,
}

/// How each number is stored. Whole numbers often take the narrowest type that holds them.
#[derive(Clone, Copy)]
pub(super) enum Stored {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Stored {
    pub fn width(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}

impl Endian {
    pub fn word(self, bytes: &[u8], at: usize) -> Option<u32> {
        let word = *bytes.get(at..)?.first_chunk()?;
        Some(match self {
            Self::Little => u32::from_le_bytes(word),
            Self::Big => u32::from_be_bytes(word),
        })
    }

    /// Bytes that are left over at the end are ignored.
    pub fn numbers(self, stored: Stored, bytes: &[u8]) -> Vec<f64> {
        macro_rules! widen {
            ($number:ty) => {{
                let decode = match self {
                    Self::Little => <$number>::from_le_bytes,
                    Self::Big => <$number>::from_be_bytes,
                };
                bytes.as_chunks().0.iter().map(|&chunk| decode(chunk) as f64).collect()
            }};
        }
        match stored {
            Stored::I8 => widen!(i8),
            Stored::U8 => widen!(u8),
            Stored::I16 => widen!(i16),
            Stored::U16 => widen!(u16),
            Stored::I32 => widen!(i32),
            Stored::U32 => widen!(u32),
            Stored::I64 => widen!(i64),
            Stored::U64 => widen!(u64),
            Stored::F32 => widen!(f32),
            Stored::F64 => widen!(f64),
        }
    }
}
