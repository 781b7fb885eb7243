//! Reports for people: in a terminal, on paper and in a spreadsheet.

// A module imports only those declared above it.
mod text;

mod csv;
mod html;
