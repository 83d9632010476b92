//! The pages of one column in one row group.
//!
//! The `parquet` crate allocates whatever a page claims to need, and a failed allocation aborts the
//! process. So each claim is checked first:
//!
//! 1. The size of a page once decompressed, as its header is read.
//! 2. The number of values in a dictionary.

use std::io::{self, BufReader, Read, Seek};
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::{ColumnReaderImpl, get_column_reader, get_typed_column_reader};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::{ChunkReader, Length, SerializedPageReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::failure::problem;
use super::flatten::Flattener;
use super::thrift::{Thrift, kind};
use crate::Problem;
use crate::stored::FileAt;
use crate::table::columnar::claims::{self, check_available, malformed, max_ratio, natural};
use crate::table::columnar::lists::RowCheck;

/// The pages of a leaf that lies in no list, or that has been [flattened](Self::flattened).
pub struct Pages {
    pages: SerializedPageReader<Source>,
    pub column: ColumnDescPtr,
    flattener: Option<Flattener>,
}

/// A file that any number of threads can read, unlike the crate's own reader for `File`.
struct Source {
    file: FileAt,
    codec: Compression,
}

impl Length for Source {
    fn len(&self) -> u64 {
        self.file.len
    }
}

impl ChunkReader for Source {
    type T = PageHeader;

    fn get_read(&self, start: u64) -> ParquetResult<PageHeader> {
        let bytes = BufReader::new(self.file.ahead(start));
        Ok(PageHeader { bytes, codec: self.codec, is_checked: false })
    }

    fn get_bytes(&self, start: u64, len: usize) -> ParquetResult<Bytes> {
        let mut reader = self.file.ahead(start);
        if !reader.has(len as u64) {
            return Err(ParquetError::EOF("a part lies past the end of the file".into()));
        }
        check_available(len as u64).map_err(io::Error::other)?;
        let mut bytes = vec![0; len];
        reader.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

/// The bytes of a page's header. The check waits for the first read, because the crate also opens
/// readers at other places, which it never uses.
struct PageHeader {
    bytes: BufReader<FileAt>,
    codec: Compression,
    is_checked: bool,
}

impl PageHeader {
    fn check(&mut self) -> Result<(), Problem> {
        const UNCOMPRESSED_SIZE: i16 = 2;
        const COMPRESSED_SIZE: i16 = 3;
        let max_ratio = match self.codec {
            Compression::UNCOMPRESSED => return Ok(()),
            Compression::SNAPPY => max_ratio::SNAPPY,
            Compression::LZ4 | Compression::LZ4_RAW => max_ratio::LZ4,
            Compression::GZIP(_) => max_ratio::DEFLATE,
            Compression::ZSTD(_) => max_ratio::ZSTD,
            Compression::BROTLI(_) | Compression::LZO => u64::MAX,
        };
        let start = self.bytes.stream_position()?;
        let (mut thrift, mut last, mut claimed, mut stored) = (Thrift(&mut self.bytes), 0, 0, 0);
        while let Some(field) = thrift.field(&mut last)? {
            match field {
                (UNCOMPRESSED_SIZE, kind::I32) => claimed = natural(thrift.integer()?)?,
                (COMPRESSED_SIZE, kind::I32) => stored = natural(thrift.integer()?)?,
                (UNCOMPRESSED_SIZE | COMPRESSED_SIZE, _) => return Err(malformed()),
                (_, kind) => thrift.skip(kind)?,
            }
        }
        let len = self.bytes.stream_position()? - start;
        self.bytes.seek_relative(-(len as i64))?;
        claims::check_expansion(stored, claimed, max_ratio)?;
        check_available(claimed)
    }
}

impl Read for PageHeader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.is_checked, true) {
            self.check().map_err(io::Error::other)?;
        }
        self.bytes.read(buffer)
    }
}

impl Pages {
    /// `leaf` is the column's place among the leaves of the schema.
    pub fn open(file: &FileAt, group: &RowGroupMetaData, leaf: usize) -> Result<Self, Problem> {
        let (chunk, rows) = (group.column(leaf), natural(group.num_rows())? as usize);
        if chunk.compression() == Compression::LZO {
            return Err(Problem::Uses("the codec LZO".into()));
        }
        let source = Arc::new(Source { file: file.clone(), codec: chunk.compression() });
        let pages = SerializedPageReader::new(source, chunk, rows, None).map_err(problem)?;
        Ok(Self { pages, column: chunk.column_descr_ptr(), flattener: None })
    }

    /// The pages of a list's items, without their levels. A row that fails the `check` is an error.
    pub fn flattened(self, check: RowCheck, items_may_be_null: bool) -> Self {
        let flat =
            ColumnDescriptor::new(self.column.self_type_ptr(), 0, 0, self.column.path().clone());
        let flattener = Some(Flattener::new(self.column, check, items_may_be_null));
        Self { pages: self.pages, column: flat.into(), flattener }
    }

    /// The check on the rows of flattened pages, as far as they have been read.
    pub fn row_check(&self) -> &RowCheck {
        &self.flattener.as_ref().expect("the pages are flattened").check
    }

    /// The crate's reader of their values.
    pub fn typed<T: DataType>(self) -> ColumnReaderImpl<T> {
        get_typed_column_reader(get_column_reader(Arc::clone(&self.column), Box::new(self)))
    }

    fn checked(&self, page: Option<Page>) -> ParquetResult<Option<Page>> {
        if let Some(dictionary) = page.as_ref().filter(|page| page.is_dictionary_page()) {
            self.check_dictionary(dictionary).map_err(io::Error::other)?;
        }
        Ok(page)
    }

    fn check_dictionary(&self, page: &Page) -> Result<(), Problem> {
        let min_bits = match self.column.physical_type() {
            Type::BOOLEAN => 1,
            Type::INT32 | Type::FLOAT | Type::BYTE_ARRAY => 32,
            Type::INT64 | Type::DOUBLE => 64,
            Type::INT96 => 96,
            Type::FIXED_LEN_BYTE_ARRAY => 8,
        };
        let (count, bytes) = (u64::from(page.num_values()), page.buffer().len() as u64);
        if count * min_bits > bytes * 8 {
            let how = format!("a dictionary of {bytes} bytes claims to hold {count} values");
            return Err(Problem::damaged(how));
        }
        // A string is indexed by eight bytes, and a number is copied.
        check_available(count * min_bits.max(64) / 8)
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        loop {
            match self.pages.get_next_page()? {
                // The column reader would take an empty page for the end.
                Some(page) if page.is_data_page() && page.num_values() == 0 => {}
                page => {
                    let page = self.checked(page)?;
                    let Some(flattener) = &mut self.flattener else { return Ok(page) };
                    return Ok(flattener.flatten(page).map_err(io::Error::other)?);
                }
            }
        }
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        // Reading counts a page's rows by its levels, so skipping must too, whatever else it claims.
        Ok(self.pages.peek_next_page()?.map(|page| PageMetadata { num_rows: None, ..page }))
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.pages.skip_next_page()
    }

    fn supports_deferred_dictionary(&self) -> bool {
        self.pages.supports_deferred_dictionary()
    }

    fn take_deferred_dictionary(&mut self) -> ParquetResult<Option<Page>> {
        let page = self.pages.take_deferred_dictionary()?;
        self.checked(page)
    }
}

impl Iterator for Pages {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
