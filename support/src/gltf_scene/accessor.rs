//! Reading the numbers of an accessor, however they are quantised.

use viewcull::Aabb;
use viewcull::glam::Vec3;

use super::document::{Accessor, BufferView, Document, Start};
use crate::Result;

/// An accessor with no buffer view costs the file nothing, so its length needs a limit.
const MAX_ITEMS: usize = 1 << 26;

/// How one number is stored.
#[derive(Clone, Copy)]
struct Component {
    size: usize,
    read: fn(&[u8]) -> f64,
    /// The stored value that stands for one, if it is normalised.
    one: Option<f64>,
}

impl Component {
    fn new(code: u32, normalized: bool) -> Result<Self> {
        macro_rules! stored_as {
            ($type:ty, $one:expr) => {
                Self {
                    size: size_of::<$type>(),
                    read: |bytes| <$type>::from_le_bytes(std::array::from_fn(|i| bytes[i])).into(),
                    one: $one.filter(|_| normalized).map(|one: $type| one.into()),
                }
            };
        }
        Ok(match code {
            5120 => stored_as!(i8, Some(i8::MAX)),
            5121 => stored_as!(u8, Some(u8::MAX)),
            5122 => stored_as!(i16, Some(i16::MAX)),
            5123 => stored_as!(u16, Some(u16::MAX)),
            5125 => stored_as!(u32, None),
            5126 => stored_as!(f32, None),
            _ => return Err(format!("component type {code} is unknown").into()),
        })
    }

    fn value_of(&self, stored: f64) -> f64 {
        self.one.map_or(stored, |one| (stored / one).max(-1.0))
    }
}

impl Document {
    /// The items of an accessor that has `N` numbers in each.
    pub fn items<const N: usize>(&self, index: usize) -> Result<Vec<[f64; N]>> {
        self.read_items(&self.get(index)?).map_err(|error| format!("an accessor: {error}").into())
    }

    pub fn vectors<const N: usize>(&self, index: usize) -> Result<Vec<[f32; N]>> {
        Ok(self.items(index)?.iter().map(|item| item.map(|number| number as f32)).collect())
    }

    /// The box around an accessor's points. They are only read if it does not say.
    pub fn bounds(&self, index: usize) -> Result<Aabb> {
        let accessor: Accessor = self.get(index)?;
        let component = Component::new(accessor.component_type, accessor.normalized)?;
        let corner = |stored: Option<Vec<f64>>| {
            let stored = <[f64; 3]>::try_from(stored?).ok()?;
            Some(Vec3::from(stored.map(|number| component.value_of(number) as f32)))
        };
        let bounds = match corner(accessor.min).zip(corner(accessor.max)) {
            Some((min, max)) => Some(Aabb::new(min, max)),
            None => Aabb::from_points(self.vectors::<3>(index)?),
        };
        let bounds = bounds.filter(Aabb::is_valid);
        Ok(bounds.ok_or_else(|| format!("accessors[{index}] has no valid bounds"))?)
    }

    fn read_items<const N: usize>(&self, accessor: &Accessor) -> Result<Vec<[f64; N]>> {
        let shapes = [("SCALAR", 1), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];
        if !shapes.contains(&(&accessor.shape, N)) {
            return Err(format!("{} is the wrong type here", accessor.shape).into());
        }
        if accessor.count > MAX_ITEMS {
            return Err(format!("it has more than {MAX_ITEMS} items").into());
        }
        let component = Component::new(accessor.component_type, accessor.normalized)?;
        let mut items = match accessor.start.buffer_view {
            Some(_) => self.read_list(accessor.start, accessor.count, component)?,
            None => vec![[0.0; N]; accessor.count],
        };
        let Some(sparse) = &accessor.sparse else { return Ok(items) };
        let index_type = Component::new(sparse.indices.component_type, false)?;
        let indices = self.read_list(sparse.indices.start, sparse.count, index_type)?;
        let values = self.read_list(sparse.values, sparse.count, component)?;
        for ([index], value) in indices.into_iter().zip(values) {
            *items.get_mut(index as usize).ok_or("a sparse index is past its end")? = value;
        }
        Ok(items)
    }

    fn read_list<const N: usize>(
        &self,
        start: Start,
        count: usize,
        component: Component,
    ) -> Result<Vec<[f64; N]>> {
        let view: BufferView =
            self.get(start.buffer_view.ok_or("its sparse part has no buffer view")?)?;
        let bytes = self.bytes(&view)?.get(start.byte_offset..).unwrap_or_default();
        let size = N * component.size;
        let stride = view.byte_stride.unwrap_or(0).max(size);
        let whole = bytes.chunks(stride).take(count).filter(|item| item.len() >= size);
        let number = |bytes: &[u8]| component.value_of((component.read)(bytes));
        let items: Vec<[f64; N]> = whole
            .map(|item| std::array::from_fn(|i| number(&item[i * component.size..])))
            .collect();
        if items.len() == count { Ok(items) } else { Err("it does not fit its buffer view".into()) }
    }
}
