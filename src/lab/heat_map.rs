//! A table of deviations as a picture.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::shape::Shape;

/// The scale ends this many standard deviations either side of the expected count.
pub(super) const REACH: i8 = 7;

/// Each cell's distance from its expected count, in whole standard deviations, so that all maps share one scale.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct HeatMap {
    pub title: &'static str,
    /// What a cell counts, as a sentence.
    pub legend: &'static str,
    pub rows: Axis,
    pub columns: Axis,
    cells: Vec<i8>,
}

/// What the rows or the columns stand for.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Axis {
    pub title: &'static str,
    pub labels: Vec<String>,
}

impl Axis {
    pub fn cards(title: &'static str, shape: &Shape) -> Self {
        Self { title, labels: shape.labels.clone() }
    }

    pub fn numbered(title: &'static str, count: usize) -> Self {
        Self { title, labels: (1..=count).map(|number| number.to_string()).collect() }
    }
}

/// Blue for too seldom, through white, to red for too often. It starts slowly, so that chance alone stays pale.
pub(super) fn colour(deviations: i8) -> [u8; 3] {
    let end = if deviations < 0 { [23.0, 84.0, 160.0] } else { [178.0, 24.0, 43.0] };
    let strength = (f64::from(deviations.abs()) / f64::from(REACH)).powf(1.4);
    end.map(|channel: f64| (252.0 + (channel - 252.0) * strength).round() as u8)
}

impl HeatMap {
    /// `deviations` come row by row.
    pub fn new(
        title: &'static str,
        legend: &'static str,
        [rows, columns]: [Axis; 2],
        deviations: impl Iterator<Item = f64>,
    ) -> Self {
        let cells = deviations.map(|cell| (cell.round() as i8).clamp(-REACH, REACH)).collect();
        Self { title, legend, rows, columns, cells }
    }

    /// A 16-colour BMP with a pixel for each cell, as a `data:` URL.
    pub fn data_url(&self) -> String {
        const PIXELS_START: u32 = 14 + 40 + 16 * 4;
        let rows = self.rows.labels.len();
        let columns = self.columns.labels.len();
        let stride = columns.div_ceil(8) * 4;
        let length = PIXELS_START + (rows * stride) as u32;
        let one_plane_of_four_bits = 1 | 4 << 16;
        let header = [length, 0, PIXELS_START, 40, columns as u32, rows as u32, one_plane_of_four_bits];
        let mut image = b"BM".to_vec();
        image.extend(header.into_iter().chain([0; 6]).flat_map(u32::to_le_bytes));
        image.extend((-REACH..=REACH).chain([0]).map(colour).flat_map(|[red, green, blue]| [blue, green, red, 0]));
        for row in self.cells.chunks(columns).rev() {
            let nibble = |column: usize| row.get(column).map_or(0, |cell| (cell + REACH) as u8);
            image.extend((0..stride).map(|byte| nibble(2 * byte) << 4 | nibble(2 * byte + 1)));
        }
        format!("data:image/bmp;base64,{}", BASE64_STANDARD.encode(image))
    }
}
