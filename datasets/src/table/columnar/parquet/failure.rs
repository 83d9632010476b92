//! Telling damage from a feature that cannot be read.

use std::io;

use parquet::errors::ParquetError;

use crate::Problem;

/// Recovers a problem that was passed through the `parquet` crate, or explains the crate's own error.
pub fn problem(error: ParquetError) -> Problem {
    let ParquetError::External(cause) = error else {
        let damage = || Problem::damaged(arrow_schema::ArrowError::ParquetError(error.to_string()));
        return unknown_feature(&error).unwrap_or_else(damage);
    };
    match cause.downcast::<io::Error>().map(|error| error.downcast::<Problem>()) {
        Ok(Ok(problem)) => problem,
        Ok(Err(error)) => Problem::damaged(error),
        Err(cause) => Problem::damaged(cause),
    }
}

/// The feature, if the crate met a code that a later version of the format may have given a meaning.
pub fn unknown_feature(error: &ParquetError) -> Option<Problem> {
    const ENUMS: [(&str, &str); 4] = [
        ("CompressionCodec", "codec"),
        ("Encoding", "encoding"),
        ("PageType", "page type"),
        ("Type", "physical type"),
    ];
    let ParquetError::General(message) = error else { return None };
    let (name, code) = message.strip_prefix("Unexpected ")?.split_once(' ')?;
    let (_, noun) = ENUMS.iter().find(|(known, _)| *known == name)?;
    Some(Problem::Uses(format!("Parquet's {noun} number {}", code.parse::<u8>().ok()?)))
}
