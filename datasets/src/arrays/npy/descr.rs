//! The `descr` of a `.npy` header. NumPy writes `<f8`, but reads whatever `numpy.dtype` takes, and
//! other writers use `<d` or `float64`.

use std::ffi::c_long;

use super::literal::Literal;
use super::{damaged, type_code};
use crate::{DType, Endian, Problem};

/// As in NumPy, these have the size that they have on the machine that reads them.
const LONG: [&str; 2] = if size_of::<c_long>() == 8 { ["i8", "u8"] } else { ["i4", "u4"] };
const POINTER: [&str; 2] = if size_of::<usize>() == 8 { ["i8", "u8"] } else { ["i4", "u4"] };

pub fn parse(descr: &Literal) -> Result<(DType, Endian), Problem> {
    let descr = match descr {
        Literal::Text(descr) if !descr.contains(',') => descr.as_str(),
        // A type with the shape `()` is that type.
        Literal::Sequence(pair) if is_scalar_pair(pair) => return parse(&pair[0]),
        Literal::Text(_) | Literal::Sequence(_) => {
            let fix = "save one numeric field of it, as array['name']";
            return Err(Problem::Unrankable { what: "records (a structured dtype)".into(), fix });
        }
        _ => return Err(damaged("'descr' is not a dtype")),
    };
    let spelling = descr.trim_start_matches(['<', '>', '=', '|']);
    let endian = match descr.as_bytes().first() {
        Some(b'<') => Endian::Little,
        Some(b'>') => Endian::Big,
        _ => Endian::NATIVE,
    };
    let code = kind_and_size(spelling);
    if let Some(dtype) = DType::ALL.iter().copied().find(|&dtype| type_code(dtype) == Some(&code)) {
        return Ok((dtype, endian));
    }
    let (kind, fix) = match code.as_bytes().first() {
        Some(b'c') => ("complex numbers", "save their abs() or their .real"),
        Some(b'b' | b'?') => ("booleans", "save them with .astype('u1')"),
        Some(b'M' | b'm') => ("dates or durations", "save them with .astype('i8')"),
        Some(b'S' | b'U' | b'a') => ("strings", "save them with .astype(float)"),
        Some(b'O') => ("Python objects", "save them with .astype(float)"),
        Some(b'V') => ("untyped bytes", "for bfloat16, write them with .tofile('name.bf16')"),
        _ => ("an unsupported type", "save it as integers or floats of at most 64 bits"),
    };
    Err(Problem::Unrankable { what: format!("{kind} (dtype {descr:.16})"), fix })
}

fn is_scalar_pair(items: &[Literal]) -> bool {
    matches!(items, [Literal::Text(_), Literal::Sequence(shape)] if shape.is_empty())
}

/// The spelling that NumPy writes, such as `f8`. A type that cannot be ranked gets only its kind.
fn kind_and_size(spelling: &str) -> String {
    let code = match spelling {
        "b" | "byte" | "int8" => "i1",
        "h" | "short" | "int16" => "i2",
        "i" | "intc" | "int32" => "i4",
        "q" | "longlong" | "int64" => "i8",
        "B" | "ubyte" | "uint8" => "u1",
        "H" | "ushort" | "uint16" => "u2",
        "I" | "uintc" | "uint32" => "u4",
        "Q" | "ulonglong" | "uint64" => "u8",
        "l" | "long" => LONG[0],
        "L" | "ulong" => LONG[1],
        "n" | "p" | "int" | "int_" | "intp" => POINTER[0],
        "N" | "P" | "uint" | "uintp" => POINTER[1],
        "e" | "half" | "float16" => "f2",
        "f" | "single" | "float32" => "f4",
        "d" | "double" | "float" | "float_" | "float64" => "f8",
        "F" | "D" | "G" => "c",
        "c" | "bytes" | "bytes_" | "str" | "str_" | "unicode" => "S",
        "object" | "object_" => "O",
        "void" | "bfloat16" => "V",
        _ if spelling.starts_with("datetime64") || spelling.starts_with("timedelta64") => "M",
        _ => {
            match spelling.split_at_checked(1).map(|(kind, size)| (kind, size.trim().parse::<u8>()))
            {
                Some((kind, Ok(size))) => return format!("{kind}{size}"),
                _ => spelling,
            }
        }
    };
    code.into()
}
