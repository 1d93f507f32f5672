//! `smpte-2022-1`: a block is a matrix, filled row by row, and each column and each row has one packet of XOR parity.

mod matrix;
mod parity;
#[cfg(test)]
mod tests;

use crate::standing::AllParityPlanner;
use layercast_dataplane::mechanism::{
    Checks, Code, Planner, ReceiverInfo, SchemeKind, Settings, Size, StreamInfo, StreamOutline, Time, spread,
};
use matrix::Matrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// The matrix's columns, L: the longest burst that is always repaired. Default 5.
    #[schemars(range(min = 1, max = 255))]
    columns: Option<u8>,
    /// The matrix's rows, D. Default 5.
    #[schemars(range(min = 1, max = 255))]
    rows: Option<u8>,
    /// Whether each row has parity too. Default true.
    row_parity: Option<bool>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Smpte {
    matrix: Matrix,
    overhead: f64,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Smpte;

    fn plan(self, stream: &StreamOutline, checks: &mut Checks) -> Smpte {
        let largest = Size::bytes(Size::MTU.as_bytes() - parity::HEADER as u16);
        if stream.packet_size > largest {
            let message = format!("the parity's header would make its packets larger than {}", Size::MTU);
            checks.refuse_sibling("packetSize", message, format!("write at most {largest}"));
        }
        let matrix = Matrix {
            columns: self.columns.unwrap_or(5).max(1).into(),
            rows: self.rows.unwrap_or(5).max(1).into(),
            has_row_parity: self.row_parity.unwrap_or(true),
        };
        let packets = (matrix.row_parities() + matrix.columns) as f64 / matrix.k() as f64;
        Smpte { matrix, overhead: packets * (1.0 + parity::HEADER as f64 / f64::from(stream.packet_size.as_bytes())) }
    }
}

impl Smpte {
    pub(crate) fn k(self) -> u16 {
        self.matrix.k() as u16
    }
}

impl SchemeKind for Smpte {
    /// A row's parity follows that row. The columns' parity is spread over the next matrix, so that each is at least a
    /// row away from all that it covers, and no burst of that length takes both.
    fn code(&self, stream: StreamInfo, place: usize) -> Code {
        let slot = stream.slot(place);
        let block = slot * self.k().into();
        let after_row = |row: usize| {
            let end: Time = slot * ((row + 1) * self.matrix.columns) as u64;
            end..end + slot
        };
        let of_rows = (0..self.matrix.row_parities()).map(after_row).collect();
        let of_columns = spread(self.matrix.columns, block..block * 2).collect();
        Code::new(self.k(), self.matrix, [of_rows, of_columns]).earlier_by(block)
    }

    fn planner(&self, _: ReceiverInfo) -> Box<dyn Planner> {
        Box::new(AllParityPlanner { overhead: self.overhead })
    }

    fn steady_overhead(&self) -> Option<f64> {
        Some(self.overhead)
    }
}
