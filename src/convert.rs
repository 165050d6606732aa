//! Vectors and matrices from other maths crates.

use glam::{Affine3A, DAffine3, Mat4, Vec2, Vec3, Vec3A};

/// A value that can stand for the glam type `T` in an argument.
///
/// Plain arrays qualify, and with the `mint` feature so do `mint`'s types, which serves users of
/// another glam version or maths crate. Arrays for matrices are in column order.
pub trait IntoGlam<T>: Sealed {
    /// The value as a glam type.
    fn into_glam(self) -> T;
}

pub trait Sealed {}

macro_rules! conversions {
    ($($from:ty => $to:ty: $convert:expr;)*) => {$(
        impl Sealed for $from {}

        impl IntoGlam<$to> for $from {
            #[inline]
            fn into_glam(self) -> $to {
                $convert(self)
            }
        }
    )*};
}

conversions! {
    Vec2 => Vec2: Vec2::from;
    [f32; 2] => Vec2: Vec2::from;
    Vec3 => Vec3: Vec3::from;
    Vec3A => Vec3: Vec3::from;
    [f32; 3] => Vec3: Vec3::from;
    Mat4 => Mat4: Mat4::from;
    Affine3A => Mat4: Mat4::from;
    [f32; 16] => Mat4: |columns| Mat4::from_cols_array(&columns);
    [[f32; 4]; 4] => Mat4: |columns| Mat4::from_cols_array_2d(&columns);
}

// glam's own `mint` feature has a different name in each supported version, so it cannot be forwarded.
#[cfg(feature = "mint")]
conversions! {
    mint::Point2<f32> => Vec2: |point: Self| Vec2::from_array(point.into());
    mint::Vector2<f32> => Vec2: |vector: Self| Vec2::from_array(vector.into());
    mint::Point3<f32> => Vec3: |point: Self| Vec3::from_array(point.into());
    mint::Vector3<f32> => Vec3: |vector: Self| Vec3::from_array(vector.into());
    mint::ColumnMatrix4<f32> => Mat4: |matrix: Self| Mat4::from_cols_array_2d(&matrix.into());
    mint::RowMatrix4<f32> => Mat4: |matrix: Self| Mat4::from_cols_array_2d(&matrix.into()).transpose();
}

/// An affine transform from one space to another, which is applied in `f64`.
///
/// It is a `DAffine3`, an `Affine3A`, four columns as `[[f64; 3]; 4]` with the translation last or,
/// with the `mint` feature, a `ColumnMatrix3x4<f64>`.
pub trait IntoTransform: Sealed {
    /// The transform in `f64`.
    fn into_transform(self) -> DAffine3;
}

impl Sealed for DAffine3 {}

impl IntoTransform for DAffine3 {
    #[inline]
    fn into_transform(self) -> DAffine3 {
        self
    }
}

impl IntoTransform for Affine3A {
    #[inline]
    fn into_transform(self) -> DAffine3 {
        DAffine3::from_cols_array(&self.to_cols_array().map(f64::from))
    }
}

impl Sealed for [[f64; 3]; 4] {}

impl IntoTransform for [[f64; 3]; 4] {
    #[inline]
    fn into_transform(self) -> DAffine3 {
        DAffine3::from_cols_array_2d(&self)
    }
}

#[cfg(feature = "mint")]
impl Sealed for mint::ColumnMatrix3x4<f64> {}

#[cfg(feature = "mint")]
impl IntoTransform for mint::ColumnMatrix3x4<f64> {
    #[inline]
    fn into_transform(self) -> DAffine3 {
        DAffine3::from_cols_array_2d(&self.into())
    }
}
