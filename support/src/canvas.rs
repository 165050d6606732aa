//! A picture to draw lines, boxes and text on.

use std::convert::Infallible;
use std::path::Path;

use embedded_graphics::mono_font::MonoTextStyle;
use embedded_graphics::mono_font::ascii::FONT_7X13;
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::text::{Baseline, Text};
use viewcull::glam::{Vec2, Vec3};
use viewcull::{Aabb, Rect};

/// Colours, as `0xRRGGBB`.
pub mod colour {
    pub const BACKGROUND: u32 = 0x12_16_1d;
    pub const CELL: u32 = 0x4a_6c_b0;
    pub const CULLED: u32 = 0x4a_4e_58;
    pub const KEPT: u32 = 0x4c_d9_7b;
    pub const CROSSING: u32 = 0xff_9a_3c;
    pub const FRUSTUM: u32 = 0xff_d2_4a;
    pub const REGION: u32 = 0xff_5c_8a;
    pub const SEEN: u32 = 0x1f_4a_3a;
    pub const PORTAL: u32 = 0x4c_c3_ff;
    pub const TEXT: u32 = 0xe6_e9_ef;
}

#[derive(Clone, Debug)]
pub struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<u32>,
}

impl Canvas {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![colour::BACKGROUND; width * height] }
    }

    pub fn set(&mut self, x: usize, y: usize, colour: u32) {
        if x < self.width && y < self.height {
            self.pixels[y * self.width + x] = colour;
        }
    }

    /// A line between two points, which may lie far outside.
    pub fn line(&mut self, from: Vec2, to: Vec2, colour: u32) {
        let (from, along) = (from.as_dvec2(), to.as_dvec2() - from.as_dvec2());
        let (mut start, mut end) = (0f64, 1f64);
        for (axis, size) in [self.width as f64, self.height as f64].into_iter().enumerate() {
            let (a, b) = (-from[axis] / along[axis], (size - from[axis]) / along[axis]);
            (start, end) = (start.max(a.min(b)), end.min(a.max(b)));
        }
        if start <= end && along.is_finite() {
            let steps = ((end - start) * along.abs().max_element()).ceil().max(1.0);
            let stride = along * ((end - start) / steps);
            let mut point = from + along * start;
            for _ in 0..steps as usize + 1 {
                self.set(point.x as u32 as usize, point.y as u32 as usize, colour);
                point += stride;
            }
        }
    }

    pub fn fill(&mut self, rect: Rect, colour: u32) {
        for y in rect.min().y as usize
            ..(rect.max().y.floor() as isize).saturating_add(1).clamp(0, self.height as isize)
                as usize
        {
            for x in rect.min().x as usize
                ..(rect.max().x.floor() as isize).saturating_add(1).clamp(0, self.width as isize)
                    as usize
            {
                self.set(x, y, colour);
            }
        }
    }

    /// Writes pieces of text one after the other, each in its colour, on a plain ground.
    pub fn text(&mut self, x: i32, y: i32, pieces: &[(&str, u32)]) {
        let rgb =
            |colour: u32| Rgb888::new((colour >> 16) as u8, (colour >> 8) as u8, colour as u8);
        pieces.iter().fold(Point::new(x, y), |at, &(text, colour)| {
            let mut style = MonoTextStyle::new(&FONT_7X13, rgb(colour));
            style.background_color = Some(rgb(colour::BACKGROUND));
            let Ok(next) = Text::with_baseline(text, at, style, Baseline::Top).draw(self);
            next
        });
    }

    pub fn paste(&mut self, other: &Self, left: usize, top: usize) {
        for (position, &colour) in other.pixels.iter().enumerate() {
            self.set(left + position % other.width, top + position / other.width, colour);
        }
    }

    /// A picture of one byte a pixel.
    pub fn from_grey(width: usize, grey: &[u8]) -> Self {
        Self {
            width,
            height: grey.len() / width,
            pixels: grey.iter().map(|&shade| u32::from(shade) * 0x01_01_01).collect(),
        }
    }

    pub fn save(&self, path: impl AsRef<Path>) -> crate::Result<()> {
        let file = std::fs::File::create(&path)
            .map_err(|error| format!("{}: {error}", path.as_ref().display()))?;
        let mut encoder =
            png::Encoder::new(std::io::BufWriter::new(file), self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let bytes: Vec<u8> =
            self.pixels.iter().flat_map(|pixel| pixel.to_be_bytes().into_iter().skip(1)).collect();
        Ok(encoder.write_header()?.write_image_data(&bytes)?)
    }
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        Size::new(self.width as u32, self.height as u32)
    }
}

impl DrawTarget for Canvas {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        pixels.into_iter().for_each(|Pixel(at, colour)| {
            self.set(at.x as usize, at.y as usize, colour.into_storage())
        });
        Ok(())
    }
}

/// A square canvas that shows a part of the world from above.
#[derive(Clone, Debug)]
pub struct Plan {
    pub canvas: Canvas,
    /// The world's directions to the right and down the picture.
    axes: [Vec3; 2],
    center: Vec3,
    scale: f32,
}

impl Plan {
    /// `up` is `Vec3::Y` or `Vec3::Z`.
    pub fn new(side: usize, bounds: Aabb, up: Vec3) -> Self {
        let axes = [Vec3::X, Vec3::X.cross(up)];
        let scale = 0.92 * side as f32
            / bounds.size().x.max(bounds.size().dot(axes[1].abs())).max(f32::MIN_POSITIVE);
        Self { canvas: Canvas::new(side, side), axes, center: bounds.center(), scale }
    }

    fn pixel(&self, point: Vec3) -> Vec2 {
        Vec2::from_array(self.axes.map(|axis| axis.dot(point - self.center))) * self.scale
            + self.canvas.width as f32 / 2.0
    }

    /// Colours each pixel by the point under it at the height of `level`.
    pub fn shade(&mut self, level: Vec3, colour_at: impl Fn(Vec3) -> Option<u32>) {
        let origin = self.pixel(level);
        for (x, y) in (0..self.canvas.height)
            .flat_map(|y| (0..self.canvas.width).map(move |x| (x, y)))
            .collect::<Vec<_>>()
        {
            let offset = (Vec2::new(x as f32, y as f32) + 0.5 - origin) / self.scale;
            if let Some(colour) =
                colour_at(level + self.axes[0] * offset.x + self.axes[1] * offset.y)
            {
                self.canvas.set(x, y, colour);
            }
        }
    }

    pub fn lines(&mut self, lines: impl IntoIterator<Item = [Vec3; 2]>, colour: u32) {
        lines
            .into_iter()
            .for_each(|[from, to]| self.canvas.line(self.pixel(from), self.pixel(to), colour));
    }

    /// A small box is filled. A large one is outlined, so that it hides nothing.
    pub fn object(&mut self, aabb: &Aabb, colour: u32) {
        let rect = Rect::from_corners(self.pixel(aabb.min()), self.pixel(aabb.max()));
        if rect.size().min_element() < 8.0 {
            self.canvas.fill(rect, colour)
        } else {
            self.lines(aabb.lines(), colour)
        }
    }
}
