//! NumPy's `.npy` format, versions 1.0 to 3.0: a header that is a Python dict, then the values.

mod descr;
mod literal;

use std::io::{self, Read, Write};

use self::literal::Literal;
use super::Source;
use crate::incoming::Incoming;
use crate::stream::read_up_to;
use crate::{Array, DType, Endian, Format, Problem, Shape};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// A real header is about 100 bytes. NumPy itself refuses more than 10,000 unless told otherwise.
const MAX_HEADER_BYTES: u64 = 1 << 20;
/// NumPy's own limit.
const MAX_AXES: usize = 64;
/// The values start at a multiple of this.
const ALIGNMENT: usize = 64;

#[derive(Debug, PartialEq)]
pub(crate) struct Header {
    pub dtype: DType,
    pub endian: Endian,
    pub shape: Shape,
    pub fortran_order: bool,
    /// The bytes before the first value.
    pub len: u64,
}

impl Header {
    pub(super) fn array(self, name: &str, format: Format, source: Source) -> Array {
        let Self { dtype, endian, shape, fortran_order, .. } = self;
        Array { endian, fortran_order, ..Array::new(name, format, dtype, Some(shape), source) }
    }
}

pub(crate) fn open(name: &str, mut incoming: Incoming) -> Result<Array, Problem> {
    let header = read_header(&mut incoming.stream)?;
    let source = Source::after_header(incoming, header.len, &header.shape, header.dtype)?;
    Ok(header.array(name, Format::Npy, source))
}

pub(crate) fn read_header(stream: &mut impl Read) -> Result<Header, Problem> {
    let mut read = |len: u64| -> Result<Vec<u8>, Problem> {
        let bytes = read_up_to(stream, len)?;
        if bytes.len() as u64 == len { Ok(bytes) } else { Err(damaged("the file ends inside it")) }
    };
    if read(MAGIC.len() as u64)? != MAGIC {
        return Err(Problem::NotNpy);
    }
    let size_bytes = match read(2)?[..] {
        [1, 0] => 2,
        [2 | 3, 0] => 4,
        ref other => return Err(Problem::NpyVersion(other[0], other[1])),
    };
    let text_len = read(size_bytes)?.iter().rev().fold(0, |len, &byte| len << 8 | u64::from(byte));
    if text_len > MAX_HEADER_BYTES {
        let how = format!("its .npy header claims {text_len} bytes, and the limit is 1 MiB");
        return Err(Problem::Limit(how));
    }

    let dict =
        Literal::parse(&read(text_len)?).ok_or_else(|| damaged("it is not a Python dict"))?;
    let field = |name| dict.get(name).ok_or_else(|| damaged(format!("it has no '{name}'")));
    let (dtype, endian) = descr::parse(field("descr")?)?;
    let &Literal::Bool(fortran_order) = field("fortran_order")? else {
        return Err(damaged("'fortran_order' is neither True nor False"));
    };
    let shape =
        parse_shape(field("shape")?).ok_or_else(|| damaged("'shape' is not a tuple of lengths"))?;
    if shape.0.len() > MAX_AXES {
        let how = format!("it has {} axes, and NumPy allows {MAX_AXES}", shape.0.len());
        return Err(Problem::Limit(how));
    }
    let len = MAGIC.len() as u64 + 2 + size_bytes + text_len;
    Ok(Header { dtype, endian, shape, fortran_order, len })
}

fn damaged(how: impl Into<String>) -> Problem {
    Problem::Header(how.into())
}

fn parse_shape(shape: &Literal) -> Option<Shape> {
    let Literal::Sequence(lens) = shape else { return None };
    let len = |len: &Literal| if let &Literal::Natural(len) = len { Some(len) } else { None };
    lens.iter().map(len).collect::<Option<_>>().map(Shape)
}

/// NumPy's code for a type. It has none for bf16.
pub fn type_code(dtype: DType) -> Option<&'static str> {
    Some(match dtype {
        DType::U8 => "u1",
        DType::U16 => "u2",
        DType::U32 => "u4",
        DType::U64 => "u8",
        DType::I8 => "i1",
        DType::I16 => "i2",
        DType::I32 => "i4",
        DType::I64 => "i8",
        DType::F16 => "f2",
        DType::F32 => "f4",
        DType::F64 => "f8",
        _ => return None,
    })
}

/// Refuses a shape that NumPy could not load.
pub fn check_shape(shape: &Shape) -> io::Result<()> {
    match shape.0.len() {
        0..=MAX_AXES => Ok(()),
        axes => Err(io::Error::other(format!(
            "NumPy loads at most {MAX_AXES} axes, but the shape has {axes}; leave out those of length 1"
        ))),
    }
}

/// Writes the version 1.0 header for values in C order and in `endian` byte order.
pub fn write_header(
    out: &mut impl Write,
    dtype: DType,
    endian: Endian,
    shape: &Shape,
) -> io::Result<()> {
    check_shape(shape)?;
    let code = type_code(dtype).ok_or_else(|| io::Error::other(format!("NumPy has no {dtype}")))?;
    write_coded_header(out, code, (dtype.size() > 1).then_some(endian), shape)
}

/// Writes the header for the type that has this `code`, and a byte order unless it is one byte.
pub(crate) fn write_coded_header(
    out: &mut impl Write,
    code: &str,
    endian: Option<Endian>,
    shape: &Shape,
) -> io::Result<()> {
    let order = match endian {
        None => '|',
        Some(Endian::Little) => '<',
        Some(Endian::Big) => '>',
    };
    let dict = format!("{{'descr': '{order}{code}', 'fortran_order': False, 'shape': {shape}, }}");
    let preamble = MAGIC.len() + 4;
    let text_len = (preamble + dict.len() + 1).next_multiple_of(ALIGNMENT) - preamble;
    let size = u16::try_from(text_len).expect("64 lengths take under 2 KiB");
    out.write_all(&[MAGIC, &[1, 0], &size.to_le_bytes()].concat())?;
    writeln!(out, "{dict:<0$}", text_len - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(dict: &str) -> Result<Header, Problem> {
        let file = [MAGIC, &[2, 0], &(dict.len() as u32).to_le_bytes(), dict.as_bytes()].concat();
        read_header(&mut &file[..])
    }

    #[test]
    fn a_written_header_reads_back() {
        for shape in [vec![], vec![0], vec![7], vec![2, 3, u64::MAX]].map(Shape) {
            let mut file = Vec::new();
            write_header(&mut file, DType::I16, Endian::Big, &shape).unwrap();
            assert_eq!(file.len() % ALIGNMENT, 0);
            let (dtype, endian, len) = (DType::I16, Endian::Big, file.len() as u64);
            let expected = Header { dtype, endian, shape, fortran_order: false, len };
            assert_eq!(read_header(&mut &file[..]).unwrap(), expected);
        }
    }

    #[test]
    fn other_writers_spellings_are_read() {
        for dict in [
            "{'descr': '<f8', 'fortran_order': True, 'shape': (2L, 3L), }  \n",
            "{\"shape\":[2,3],\"fortran_order\":True,\"descr\":\"<f8\"}",
            " { u'descr' : u'<f8' ,\r\n\t'fortran_order' : True , 'shape' : ( 2 , 3 , ) }\0\0",
        ] {
            let header = read(dict).unwrap();
            assert_eq!((header.dtype, header.fortran_order), (DType::F64, true));
            assert_eq!(header.shape.0, [2, 3]);
        }
    }

    #[test]
    fn damage_is_reported() {
        let nested = format!("{{'descr': {}", "[".repeat(500_000));
        let with_shape = |shape| format!("{{'descr':'<f8','fortran_order':False,'shape':{shape}}}");
        let shapes = ["(-1,)", "(1.5,)", "(18446744073709551616,)", "3", "('3',)", "(1 2)", "(,)"];
        for dict in shapes.map(with_shape).into_iter().chain([nested, "{}".into(), "".into()]) {
            assert!(matches!(read(&dict), Err(Problem::Header(_))), "{dict:.80}");
        }
    }

    #[test]
    fn every_cut_of_a_header_is_refused() {
        let mut file = Vec::new();
        write_header(&mut file, DType::U8, Endian::Little, &Shape(vec![5])).unwrap();
        for len in 0..file.len() {
            assert!(matches!(read_header(&mut &file[..len]), Err(Problem::Header(_))));
        }
    }
}
