//! Just enough of Rust's syntax to find paths: words and marks in nested brackets, without comments or literals.

#[derive(Debug, PartialEq)]
pub enum Token {
    /// A word, `::`, or any other single mark.
    Text(String),
    /// What stands between an opening bracket and its closing one.
    Group(char, Vec<Token>),
}

impl Token {
    pub fn is(&self, wanted: &str) -> bool {
        matches!(self, Self::Text(text) if text == wanted)
    }

    pub fn word(&self) -> Option<&str> {
        match self {
            Self::Text(text) if text.starts_with(is_in_word) => Some(text),
            _ => None,
        }
    }
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Reads up to the closing bracket or the end, and moves `rest` past that.
pub fn read(rest: &mut &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        if let Some(after) = after_comment(rest).or_else(|| after_string(rest)).or_else(|| after_character(rest)) {
            *rest = after;
            continue;
        }
        let length = match first {
            _ if is_in_word(first) => rest.find(|next| !is_in_word(next)).unwrap_or(rest.len()),
            ':' if rest.starts_with("::") => 2,
            _ => first.len_utf8(),
        };
        let (text, after) = rest.split_at(length);
        *rest = after;
        match first {
            '(' | '[' | '{' => tokens.push(Token::Group(first, read(rest))),
            ')' | ']' | '}' => break,
            _ if first.is_whitespace() => {}
            _ => tokens.push(Token::Text(text.to_owned())),
        }
    }
    tokens
}

fn after_comment(text: &str) -> Option<&str> {
    if text.starts_with("//") {
        return Some(text.split_once('\n').map_or("", |(_, after)| after));
    }
    let mut rest = text.strip_prefix("/*")?;
    while !rest.starts_with("*/") {
        let first = rest.chars().next()?;
        rest = if rest.starts_with("/*") { after_comment(rest)? } else { &rest[first.len_utf8()..] };
    }
    rest.strip_prefix("*/")
}

fn after_string(text: &str) -> Option<&str> {
    if let Some(raw) = text.strip_prefix("br").or_else(|| text.strip_prefix('r')) {
        let quoted = raw.trim_start_matches('#');
        let closing = format!("\"{}", &raw[..raw.len() - quoted.len()]);
        return Some(quoted.strip_prefix('"')?.split_once(&closing)?.1);
    }
    after_closing_quote(text.strip_prefix('"')?, '"')
}

fn after_character(text: &str) -> Option<&str> {
    let inside = text.strip_prefix('\'')?;
    let is_lifetime = !inside.starts_with('\\') && inside.chars().nth(1) != Some('\'');
    if is_lifetime { None } else { after_closing_quote(inside, '\'') }
}

fn after_closing_quote(inside: &str, quote: char) -> Option<&str> {
    let mut characters = inside.chars();
    loop {
        let character = characters.next()?;
        if character == quote {
            return Some(characters.as_str());
        }
        if character == '\\' {
            characters.next();
        }
    }
}
