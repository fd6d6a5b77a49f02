//! The course: the gallery's lessons, in the gallery's order, divided into parts.

use super::gallery::{BUILT_IN_SCENARIOS, BuiltInScenario};

/// The gallery's group that holds the lessons.
pub const GROUP: &str = "Course";

/// A run of lessons on one subject.
pub struct CoursePart {
    pub title: &'static str,
    /// It lasts from this lesson until the next part.
    first_lesson: &'static str,
}

/// The core comes first, and is enough for a first lecture.
pub static PARTS: &[CoursePart] = &[
    CoursePart { title: "The core", first_lesson: "lesson-order" },
    CoursePart { title: "How GVT is computed", first_lesson: "lesson-gvt-in-flight" },
    CoursePart { title: "Waiting until it is safe", first_lesson: "lesson-null-messages" },
    CoursePart { title: "What sets the speed", first_lesson: "lesson-costs" },
    CoursePart { title: "Between waiting and guessing", first_lesson: "lesson-elastic-time" },
];

/// Every lesson, in order.
pub fn lessons() -> impl Iterator<Item = &'static BuiltInScenario> {
    BUILT_IN_SCENARIOS.iter().filter(|built_in| built_in.group == GROUP)
}

/// How many lessons come before the one called `name`, if it is in the course.
pub fn position(name: &str) -> Option<usize> {
    lessons().position(|lesson| lesson.name == name)
}

/// The index in [`PARTS`] of the part that has the lesson called `name`.
pub fn part_of(name: &str) -> Option<usize> {
    let own = position(name)?;
    PARTS.iter().rposition(|part| position(part.first_lesson) <= Some(own))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_follow_each_other_from_the_first_lesson() {
        let starts: Vec<usize> = PARTS.iter().map(|part| position(part.first_lesson).unwrap()).collect();
        assert!(starts[0] == 0 && starts.is_sorted_by(|a, b| a < b), "{starts:?}");
    }
}
