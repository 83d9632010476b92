//! As much of Python's literal syntax as `.npy` headers use.
//!
//! The `npyz` crate's parser is not used, because it refuses Python 2's `2L`, and allocates
//! whatever size a header claims.

/// Python's own limit. Only nested record types go deeper than two.
const MAX_DEPTH: usize = 200;

pub enum Literal {
    Bool(bool),
    Natural(u64),
    Text(String),
    /// A tuple or a list.
    Sequence(Vec<Literal>),
    Dict(Vec<(Literal, Literal)>),
    /// `None`, or any other number. The title of a record's field may be anything.
    Other,
}

impl Literal {
    /// Parses one literal, with nothing around it but padding.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let mut parser = Parser { rest: text };
        let literal = parser.literal(0)?;
        parser.rest.iter().all(|&byte| byte.is_ascii_whitespace() || byte == 0).then_some(literal)
    }

    /// Looks up a key, if this is a dict. As in Python, the last of two alike wins.
    pub fn get(&self, name: &str) -> Option<&Self> {
        let Self::Dict(entries) = self else { return None };
        let entry = entries.iter().rfind(|(key, _)| matches!(key, Self::Text(key) if key == name));
        entry.map(|(_, value)| value)
    }
}

struct Parser<'a> {
    rest: &'a [u8],
}

impl Parser<'_> {
    fn literal(&mut self, depth: usize) -> Option<Literal> {
        let inner = |parser: &mut Self| parser.literal(depth + 1);
        if depth > MAX_DEPTH {
            None
        } else if self.eat("{") {
            let entry = |parser: &mut Self| {
                let key = inner(parser)?;
                Some((key, parser.eat(":").then(|| inner(parser))??))
            };
            self.items("}", entry).map(Literal::Dict)
        } else if self.eat("(") {
            self.items(")", inner).map(Literal::Sequence)
        } else if self.eat("[") {
            self.items("]", inner).map(Literal::Sequence)
        } else if self.eat("True") {
            Some(Literal::Bool(true))
        } else if self.eat("False") {
            Some(Literal::Bool(false))
        } else if self.eat("None") {
            Some(Literal::Other)
        } else if matches!(self.rest.first()?, b'0'..=b'9' | b'+' | b'-') {
            self.number()
        } else {
            self.text().map(Literal::Text)
        }
    }

    /// Items between commas, up to `close`.
    fn items<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") {
                return self.eat(close).then_some(items);
            }
        }
        Some(items)
    }

    fn number(&mut self) -> Option<Literal> {
        let len = self.rest.iter().take_while(|byte| b"0123456789+-.e".contains(byte)).count();
        let digits = str::from_utf8(self.rest.split_off(..len)?).ok()?;
        self.eat("L");
        Some(digits.parse().map_or(Literal::Other, Literal::Natural))
    }

    /// Escapes are skipped over and not decoded: they occur only in the names of record fields.
    fn text(&mut self) -> Option<String> {
        let _has_prefix = self.eat("u") || self.eat("b");
        let quote = *self.rest.split_off_first().filter(|quote| b"'\"".contains(quote))?;
        let mut len = 0;
        while *self.rest.get(len)? != quote {
            len += if self.rest[len] == b'\\' { 2 } else { 1 };
        }
        let text = self.rest.split_off(..=len)?;
        Some(String::from_utf8_lossy(&text[..len]).into_owned())
    }

    /// Skips white space, and then `token` if it comes next.
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_ascii_start();
        self.rest.strip_prefix(token.as_bytes()).map(|rest| self.rest = rest).is_some()
    }
}
