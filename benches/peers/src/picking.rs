//! Box queries, rays and nearest neighbours.

use std::cell::RefCell;
use std::hint::black_box;
use std::time::Duration;

use obvhs::BvhBuildParams;
use obvhs::ray::RayHit;
use packed_spatial_index::{NeighborWorkspace, Point3D, Ray3D, SearchWorkspace};
use parry3d::query::RayCast;
use rand::RngExt;
use support::workloads::{Scene, seeded, signed};
use viewcull::glam::Vec3;
use viewcull::{Aabb, Octants, Partition, Quadrants, Ray, Tree};

use crate::Run;
use crate::peers::{self, Obvhs};
use crate::report::{Table, figure, label, least};
use crate::timing::Contender;

const QUERIES: usize = 2000;
const NEIGHBOURS: usize = 10;

/// Answers a query with one number that all libraries must agree on.
type Answer<'a, Q> = &'a dyn Fn(&Q) -> f32;

pub fn run(run: &Run) {
    let mut table = Table::new(
        "Box queries and picking, nanoseconds",
        "Scene | Query | Ours | packed | rstar | obvhs | parry3d | Best peer ÷ ours",
    );
    for scene in run.scenes() {
        if scene.flat {
            rows::<Quadrants>(run, &scene, &mut table)
        } else {
            rows::<Octants>(run, &scene, &mut table)
        }
    }
    table.print();
}

/// Checks and times the answers, of which ours is the first. Each names its column.
fn race<Q, const N: usize>(
    run: &Run,
    queries: &[Q],
    answers: [(usize, Answer<'_, Q>); N],
) -> String {
    for (column, answer) in answers {
        let differs = |query: &&Q| {
            let (ours, theirs) = (answers[0].1(query), answer(query));
            ours != theirs && (ours - theirs).abs() > 1e-3 * ours.min(theirs).clamp(1.0, 500.0)
        };
        // A ray that grazes a box may be decided either way.
        assert!(queries.iter().filter(differs).count() <= 1, "column {column} disagrees");
    }
    let times = run.race(answers.map(|(_, answer)| -> Contender<'_> {
        Box::new(move || queries.iter().for_each(|query| _ = black_box(answer(query))))
    }));
    let best = |column: usize| {
        least(
            &answers
                .iter()
                .zip(times)
                .filter(|(answer, _)| answer.0 == column)
                .map(|(_, time)| time)
                .collect::<Vec<f64>>(),
        )
    };
    let cell = |time: f64| {
        if time.is_finite() { figure(time * 1e9 / QUERIES as f64) } else { "none".into() }
    };
    format!(
        "{} | **{}**",
        [0, 1, 2, 3, 4].map(best).map(cell).join(" | "),
        figure(least(&times[1..]) / times[0])
    )
}

fn rows<P: Partition>(run: &Run, scene: &Scene, table: &mut Table) {
    let (boxes, random) = (&scene.boxes[..], &mut seeded(5));
    let tree = Tree::<u32, P>::build(scene.objects()).unwrap();
    let packed = || peers::packed_builder(boxes);
    let (plain, simd, simd_f32) = (
        packed().finish().unwrap(),
        packed().finish_simd().unwrap(),
        packed().finish_simd_f32().unwrap(),
    );
    let (rstar, bvh2, parry) =
        (peers::rstar_build(boxes), Obvhs::build(boxes), peers::parry_build(boxes));
    let (search, neighbours) =
        (RefCell::new(SearchWorkspace::new()), RefCell::new(NeighborWorkspace::new()));
    let out = RefCell::new(Vec::new());
    let collect = |fill: &mut dyn FnMut(&mut Vec<u32>)| {
        let out = &mut *out.borrow_mut();
        out.clear();
        fill(out);
        black_box(out).len() as f32
    };
    let points: Vec<Vec3> = (0..QUERIES)
        .map(|_| boxes[random.random_range(..boxes.len())].center() + 10.0 * signed(random))
        .collect();
    let point_3d = |point: Vec3| Point3D::new(point.x.into(), point.y.into(), point.z.into());

    for half_side in [5.0, 40.0] {
        let queries: Vec<Aabb> = points
            .iter()
            .map(|&point| Aabb::from_center_half_extents(point, Vec3::splat(half_side)))
            .collect();
        let envelope =
            |aabb: &Aabb| rstar::AABB::from_corners(aabb.min().into(), aabb.max().into());
        let cells = race(
            run,
            &queries,
            [
                (0, &|aabb| collect(&mut |out| _ = tree.cull_into(*aabb, out))),
                (1, &|aabb| {
                    plain.search_with(peers::packed_box(aabb), &mut search.borrow_mut()).len()
                        as f32
                }),
                (1, &|aabb| {
                    simd.search_with(peers::packed_box(aabb), &mut search.borrow_mut()).len() as f32
                }),
                (1, &|aabb| {
                    simd_f32.search_with(peers::packed_box(aabb), &mut search.borrow_mut()).len()
                        as f32
                }),
                (2, &|aabb| {
                    collect(&mut |out| {
                        _ = rstar.locate_in_envelope_intersecting_int(envelope(aabb), |object| {
                            out.push(object.data);
                            std::ops::ControlFlow::<()>::Continue(())
                        });
                    })
                }),
                (3, &|aabb| collect(&mut |out| bvh2.overlapping(aabb, out))),
                (4, &|aabb| {
                    collect(&mut |out| out.extend(parry.intersect_aabb(&peers::parry_box(aabb))))
                }),
            ],
        );
        table.row(format!("{} | box of side {} | {cells}", label(scene), 2.0 * half_side));
    }

    let obvhs_boxes: Vec<_> = boxes.iter().map(peers::obvhs_box).collect();
    let wide = obvhs::cwbvh::builder::build_cwbvh(
        &obvhs_boxes,
        BvhBuildParams::fast_build(),
        &mut Duration::default(),
    );
    let wide_boxes: Vec<_> =
        wide.primitive_indices.iter().map(|&index| obvhs_boxes[index as usize]).collect();
    let obvhs_cast = |ray: &Ray, cast: &dyn Fn(obvhs::ray::Ray, &mut RayHit) -> bool| {
        let mut hit = RayHit::none();
        cast(
            obvhs::ray::Ray::new_inf(
                ray.origin().to_array().into(),
                ray.direction().to_array().into(),
            ),
            &mut hit,
        );
        hit.t
    };
    let ray_3d = |ray: &Ray| {
        Ray3D::new(
            point_3d(ray.origin()),
            ray.direction().x.into(),
            ray.direction().y.into(),
            ray.direction().z.into(),
            1e9,
        )
    };
    let packed_hit =
        |hit: Option<(usize, f64)>| hit.map_or(f32::INFINITY, |(_, distance)| distance as f32);
    let rays: Vec<Ray> =
        points.iter().map(|&point| Ray::new(point, signed(random)).unwrap()).collect();
    let cells = race(
        run,
        &rays,
        [
            (0, &|ray| {
                tree.cast_ray(ray, |hit| Some(hit.distance))
                    .map_or(f32::INFINITY, |hit| hit.distance)
            }),
            (1, &|ray| {
                packed_hit(plain.raycast_closest_with(ray_3d(ray), &mut neighbours.borrow_mut()))
            }),
            (1, &|ray| {
                packed_hit(simd.raycast_closest_with(ray_3d(ray), &mut neighbours.borrow_mut()))
            }),
            (3, &|ray| {
                obvhs_cast(ray, &|ray, hit| {
                    bvh2.tree.ray_traverse(ray, hit, |ray, id| {
                        bvh2.boxes[id].intersect_ray(ray).max(0.0)
                    })
                })
            }),
            (3, &|ray| {
                obvhs_cast(ray, &|ray, hit| {
                    wide.ray_traverse(ray, hit, |ray, id| {
                        wide_boxes[id].intersect_ray(ray).max(0.0)
                    })
                })
            }),
            (4, &|ray| {
                let ray = parry3d::query::Ray::new(
                    ray.origin().to_array().into(),
                    ray.direction().to_array().into(),
                );
                let exact = |index: u32, limit: f32| {
                    peers::parry_box(&boxes[index as usize]).cast_local_ray(&ray, limit, true)
                };
                parry
                    .cast_ray(&ray, f32::MAX, exact)
                    .map_or(f32::INFINITY, |(_, distance)| distance)
            }),
        ],
    );
    table.row(format!("{} | nearest ray hit | {cells}", label(scene)));

    let last = |point: Vec3, found: &[usize]| boxes[found[NEIGHBOURS - 1]].distance_to_point(point);
    let cells = race(
        run,
        &points,
        [
            (0, &|&point| tree.nearest(point, NEIGHBOURS).unwrap()[NEIGHBOURS - 1].distance),
            (1, &|&point| {
                last(
                    point,
                    plain.neighbors_with(
                        point_3d(point),
                        NEIGHBOURS,
                        f64::INFINITY,
                        &mut neighbours.borrow_mut(),
                    ),
                )
            }),
            (1, &|&point| {
                last(
                    point,
                    simd.neighbors_with(
                        point_3d(point),
                        NEIGHBOURS,
                        f64::INFINITY,
                        &mut neighbours.borrow_mut(),
                    ),
                )
            }),
            (1, &|&point| {
                last(
                    point,
                    simd_f32.neighbors_with(
                        point_3d(point),
                        NEIGHBOURS,
                        f64::INFINITY,
                        &mut neighbours.borrow_mut(),
                    ),
                )
            }),
            (2, &|&point| {
                rstar
                    .nearest_neighbor_iter_with_distance_2(point.into())
                    .nth(NEIGHBOURS - 1)
                    .unwrap()
                    .1
                    .sqrt()
            }),
        ],
    );
    table.row(format!("{} | {NEIGHBOURS} nearest | {cells}", label(scene)));
}
