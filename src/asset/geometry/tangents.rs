//! The tangents with which a normal map is lit.

use super::matrix::Vector;
use super::vector::{cross, difference, dot, heading, scaled, sum, unit};
use super::vertex::Vertex;
use crate::error::Result;
use crate::util::alloc;

/// The sine of the least angle to the normal at which a direction still gives a precise tangent.
const LEAST_SINE: f32 = 0.01;

/// The directions on a surface in which the texture coordinates grow.
#[derive(Clone, Copy, Default)]
struct Slopes {
    u: Vector,
    v: Vector,
}

/// One for each vertex, as glTF has them: along +u, and the sign that turns `normal x tangent`
/// towards -v. That sign is not taken from the stored binormal, which edited meshes reverse.
pub fn of_mesh(
    vertices: &[Vertex],
    indices: &[u32],
    stored: &[Option<Vector>],
) -> Result<Vec<[f32; 4]>> {
    let slopes = slopes_at_vertices(vertices, indices)?;
    let mut tangents = alloc::try_with_capacity(vertices.len())?;
    for ((vertex, slopes), stored) in vertices.iter().zip(slopes).zip(stored) {
        let normal = vertex.normal;
        let tangent = stored
            .and_then(|stored| flattened(stored, normal))
            .or_else(|| flattened(slopes.u, normal))
            .unwrap_or_else(|| any_perpendicular(normal));
        let points_down = dot(cross(normal, tangent), slopes.v) > 0.0;
        let [x, y, z] = tangent;
        tangents.push([x, y, z, if points_down { -1.0 } else { 1.0 }]);
    }
    Ok(tangents)
}

fn slopes_at_vertices(vertices: &[Vertex], indices: &[u32]) -> Result<Vec<Slopes>> {
    let mut totals: Vec<Slopes> = alloc::try_zeroed(vertices.len())?;
    let (triangles, _) = indices.as_chunks::<3>();
    for triangle in triangles {
        let corners = triangle.map(|index| &vertices[index as usize]);
        let Some(slopes) = slopes_of_triangle(corners) else {
            continue;
        };
        for &index in triangle {
            let total = &mut totals[index as usize];
            total.u = sum(total.u, slopes.u);
            total.v = sum(total.v, slopes.v);
        }
    }
    Ok(totals)
}

/// `None` if it covers nothing of the texture, or has no size.
fn slopes_of_triangle([a, b, c]: [&Vertex; 3]) -> Option<Slopes> {
    let first = difference(b.position, a.position);
    let second = difference(c.position, a.position);
    let [first_u, first_v] = [0, 1].map(|axis| b.uvs[0][axis] - a.uvs[0][axis]);
    let [second_u, second_v] = [0, 1].map(|axis| c.uvs[0][axis] - a.uvs[0][axis]);

    let area = first_u * second_v - second_u * first_v;
    let u = difference(scaled(first, second_v), scaled(second, first_v));
    let v = difference(scaled(second, first_u), scaled(first, second_u));
    Some(Slopes {
        u: heading(scaled(u, area.recip()))?,
        v: heading(scaled(v, area.recip()))?,
    })
}

/// The direction of the part of `direction` that lies in the surface.
fn flattened(direction: Vector, normal: Vector) -> Option<Vector> {
    let direction = heading(direction)?;
    let flat = difference(direction, scaled(normal, dot(direction, normal)));
    (dot(flat, flat) > LEAST_SINE * LEAST_SINE).then(|| unit(flat))
}

fn any_perpendicular(normal: Vector) -> Vector {
    let other = if normal[1].abs() < 0.5 {
        [0.0, 1.0, 0.0]
    } else {
        [0.0, 0.0, 1.0]
    };
    unit(cross(other, normal))
}
