//! The scenes that are timed.

#[derive(Clone, Copy)]
pub enum Views {
    /// That many cameras at the centre, which look different ways and each see about 1%.
    Cameras(usize),
    /// One such camera, a sun with four cascades, and four point and four spot lights in view.
    Shadows,
    /// One camera that sees the whole scene from outside.
    Overview,
    /// The same, but all except one entity in a hundred are hidden.
    OverviewOfHidden,
}

/// One entity in that many moves in a frame.
#[derive(Clone, Copy)]
pub enum Movers {
    Same(usize),
    /// Others move in each frame.
    ByTurns(usize),
    /// Others jump to the far side of the scene in each frame, which costs a tree the most.
    Jumping(usize),
}

pub struct Case {
    pub name: &'static str,
    pub views: Views,
    pub movers: Movers,
}

pub const CASES: [Case; 11] = [
    Case { name: "one camera", views: Views::Cameras(1), movers: Movers::Same(100) },
    Case { name: "three cameras", views: Views::Cameras(3), movers: Movers::Same(100) },
    Case { name: "sun and lamps", views: Views::Shadows, movers: Movers::Same(100) },
    Case { name: "one camera, by turns", views: Views::Cameras(1), movers: Movers::ByTurns(100) },
    Case { name: "one camera, 4% jump", views: Views::Cameras(1), movers: Movers::Jumping(25) },
    Case { name: "one camera, 10% move", views: Views::Cameras(1), movers: Movers::Same(10) },
    Case { name: "sun and lamps, 10% move", views: Views::Shadows, movers: Movers::Same(10) },
    Case { name: "one camera, all move", views: Views::Cameras(1), movers: Movers::Same(1) },
    Case { name: "sun and lamps, all move", views: Views::Shadows, movers: Movers::Same(1) },
    Case { name: "one camera, all visible", views: Views::Overview, movers: Movers::Same(100) },
    Case {
        name: "one camera, 99% hidden",
        views: Views::OverviewOfHidden,
        movers: Movers::Same(100),
    },
];
