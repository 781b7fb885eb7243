//! Reports for people: in a terminal, on paper and in a spreadsheet.

// A module imports only those declared above it.
mod endorsed;
mod page;
mod witnessed;

mod text;

mod change;
mod csv;
mod hand_text;
mod html;

mod hand_html;
