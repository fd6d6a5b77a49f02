//! Colours. The hues are Okabe and Ito's, which colour-blind eyes can tell apart.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color(pub [u8; 3]);

const fn hex(rgb: u32) -> Color {
    Color([(rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8])
}

impl Color {
    /// The colour `share` of the way to `other`.
    pub fn towards(self, other: Self, share: f32) -> Self {
        Self(std::array::from_fn(|i| {
            (f32::from(self.0[i]) * (1.0 - share) + f32::from(other.0[i]) * share).round() as u8
        }))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Palette {
    /// The background.
    pub paper: Color,
    /// Text and messages.
    pub ink: Color,
    /// Axes and lesser text.
    pub muted: Color,
    /// Lanes' lines, grids and borders.
    pub rule: Color,
    pub committed: Color,
    pub undone: Color,
    pub rollback: Color,
    pub waiting: Color,
    pub gvt: Color,
    pub critical: Color,
    /// The playhead and the selection.
    pub focus: Color,
    pub series: [Color; 6],
    /// Patterns must do what colours otherwise would.
    pub is_monochrome: bool,
}

impl Palette {
    pub const LIGHT: Self = Self {
        paper: hex(0xffffff),
        ink: hex(0x1c2230),
        muted: hex(0x5b6577),
        rule: hex(0xccd2dc),
        committed: hex(0x0072b2),
        undone: hex(0xe69f00),
        rollback: hex(0xd55e00),
        waiting: hex(0xc3c9d4),
        gvt: hex(0x00805e),
        critical: hex(0xb8278f),
        focus: hex(0x6a3fd0),
        series: [hex(0x0072b2), hex(0xd55e00), hex(0xb8278f), hex(0xb07a00), hex(0x3b9fd6), hex(0x5b6577)],
        is_monochrome: false,
    };

    pub const DARK: Self = Self {
        paper: hex(0x14181f),
        ink: hex(0xeef1f6),
        muted: hex(0xa3adbd),
        rule: hex(0x3b4352),
        committed: hex(0x56b4e9),
        undone: hex(0xe6a817),
        rollback: hex(0xff8236),
        waiting: hex(0x515a6b),
        gvt: hex(0x35c79b),
        critical: hex(0xf080cf),
        focus: hex(0xb49bff),
        series: [hex(0x56b4e9), hex(0xff8236), hex(0xf080cf), hex(0xf0e442), hex(0x8f9dff), hex(0xa3adbd)],
        is_monochrome: false,
    };

    /// For print, as the papers draw it: rollback is bold and waiting is shaded.
    pub const BLACK_AND_WHITE: Self = Self {
        paper: hex(0xffffff),
        ink: hex(0x000000),
        muted: hex(0x333333),
        rule: hex(0x999999),
        committed: hex(0x444444),
        undone: hex(0x777777),
        rollback: hex(0x000000),
        waiting: hex(0xc4c4c4),
        gvt: hex(0x000000),
        critical: hex(0x000000),
        focus: hex(0x555555),
        series: [hex(0x000000), hex(0x666666), hex(0x222222), hex(0x888888), hex(0x444444), hex(0xaaaaaa)],
        is_monochrome: true,
    };

    /// For a projector, which washes out greys.
    pub const LIGHT_BOLD: Self = Self {
        ink: hex(0x000000),
        muted: hex(0x232937),
        rule: hex(0x7d8698),
        waiting: hex(0xa5adbc),
        undone: hex(0xcf8a00),
        ..Self::LIGHT
    };
    pub const DARK_BOLD: Self = Self {
        paper: hex(0x000000),
        ink: hex(0xffffff),
        muted: hex(0xdde2ea),
        rule: hex(0x7d8698),
        waiting: hex(0x667084),
        ..Self::DARK
    };

    /// `color` mixed into the background: none of it at a `strength` of 0, and all at 1.
    pub fn tint(&self, color: Color, strength: f32) -> Color {
        self.paper.towards(color, strength)
    }

    pub fn series(&self, index: usize) -> Color {
        self.series[index % self.series.len()]
    }
}
