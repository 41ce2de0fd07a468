//! Arithmetic on three numbers, of either precision.

use std::ops::{Add, Mul, Sub};

use super::matrix::Vector;

pub fn difference<T: Copy + Sub<Output = T>>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub fn sum<T: Copy + Add<Output = T>>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

pub fn scaled<T: Copy + Mul<Output = T>>(vector: [T; 3], factor: T) -> [T; 3] {
    vector.map(|component| component * factor)
}

pub fn cross<T: Copy + Mul<Output = T> + Sub<Output = T>>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

pub fn dot<T: Copy + Mul<Output = T> + Add<Output = T>>(a: [T; 3], b: [T; 3]) -> T {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Not a number if the vector has no length.
pub fn unit(vector: Vector) -> Vector {
    let length = dot(vector, vector).sqrt();
    vector.map(|component| component / length)
}

/// The vector at length 1, unless it is too short or too long to tell where it points.
pub fn heading(vector: Vector) -> Option<Vector> {
    dot(vector, vector).is_normal().then(|| unit(vector))
}
