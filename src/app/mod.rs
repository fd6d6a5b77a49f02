pub fn open(_: crate::scenario::Scenario) -> crate::error::Result<()> { Ok(()) }
