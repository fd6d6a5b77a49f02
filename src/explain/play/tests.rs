//! Each challenge solved and not solved, the reasons against wrong moves, and random play against the oracle.

use proptest::prelude::*;

use super::*;
use crate::executor::tests::{oracle, scenario, seeded};
use crate::timewarp::process::by_hand::CopyStatus;

fn challenge(name: &str) -> Game {
    Game::of_challenge(CHALLENGES.iter().find(|challenge| challenge.name == name).unwrap()).unwrap()
}

/// Reads a move: an LP's name executes, `?LP` asks, `>TIME` delivers, `<TIME` restores the state before that event,
/// `<now` keeps the current one, and `!ENTRY,ENTRY` cancels.
fn parse(game: &Game, word: &str) -> Move {
    let lane = |name: &str| game.run.lanes().find(|&lane| game.name(lane) == name).unwrap();
    let contents = || game.run.contents(game.decision.unwrap().lane());
    match word.split_at(1) {
        ("?", name) => Move::AskMinimum(lane(name)),
        (">", time) => {
            let has_time = |serial: &Serial| game.arrow_entry(*serial).split(' ').next() == Some(time);
            Move::Deliver(game.run.in_flight().find(has_time).unwrap())
        }
        ("<", time) => Move::Restore(
            contents().executed.iter().take_while(|executed| game.time(executed.message.event.stamp) != time).count(),
        ),
        ("!", times) => {
            let sent = contents().output.into_iter().map(|copy| copy.sent);
            let named = sent.filter(|sent| {
                times.split_terminator(',').any(|time| game.entry(sent.message).replace(' ', "").starts_with(time))
            });
            Move::Cancel(named.map(|sent| sent.message.serial).collect())
        }
        _ => Move::Execute(lane(word)),
    }
}

#[track_caller]
fn play(game: &mut Game, moves: &str) {
    for word in moves.split_whitespace() {
        assert_eq!(game.play(parse(game, word)), Ok(()), "at {word} of {moves}");
    }
}

#[track_caller]
fn refuses(game: &mut Game, word: &str, reason: &str) {
    let records = game.recording.trace.records;
    let objection = game.play(parse(game, word)).unwrap_err();
    assert!(objection.contains(reason), "{objection}");
    assert_eq!(game.recording.trace.records, records);
}

const SOLUTIONS: [(&str, &str); 9] = [
    ("wrong-answer", "Bank Payroll >2 Bank"),
    ("rollback", "Bank Bank Payroll >5 <7 !8"),
    ("cascade", "Bank >6 Shop Shop >7 Courier Landlord >2 <5 !6 >−6 <6 !7 >−7 <7"),
    ("overtake", "Bank Bank Payroll >5 <7 !8 >−8 >8"),
    ("three-fates", "Bank Bank Bank Bank >8 Shop >10 Payroll >5 <7 !8,10,12 >−10 >−8 <8 >−12 >12"),
    ("keep", "Bank Bank Bank Payroll >5 <7 ! Bank Bank !8decline Bank"),
    ("deadlock", "Bob Ann >6 >5 Ann >7 Bob Bob"),
    ("naive-gvt", "Payroll ?Payroll ?Bank"),
    ("naive-gvt-again", "?Bank Payroll >2 ?Payroll"),
];

#[test]
fn each_challenge_is_solved_by_the_last_move_of_its_solution() {
    assert!(CHALLENGES.iter().map(|challenge| challenge.name).eq(SOLUTIONS.map(|(name, _)| name)));
    for (name, moves) in SOLUTIONS {
        let mut game = challenge(name);
        play(&mut game, moves);
        assert_eq!(game.solved_after, Some(game.moves.len()), "{name}");
        game.go_back_to(game.moves.len() - 1);
        assert_eq!(game.solved_after, None, "{name}");
    }
}

#[test]
fn playing_in_order_solves_no_challenge() {
    for challenge in CHALLENGES {
        let mut game = Game::of_challenge(challenge).unwrap();
        while let Some(next) = game.move_in_order() {
            if game.run.reports().is_some() && game.run.in_flight().next().is_none() {
                game.run.lanes().for_each(|lane| game.play(Move::AskMinimum(lane)).unwrap());
            }
            game.play(next).unwrap();
        }
        assert_eq!((game.solved_after, game.matches_sequential()), (None, Some(true)), "{}", challenge.name);
    }
}

#[test]
fn a_near_miss_is_no_solution() {
    for (name, moves) in [
        ("cascade", "Bank >6 Shop Shop >7 Landlord >2 <5 !6 >−6 <6 !7 >−7"),
        ("overtake", "Bank Bank Payroll >5 <7 !8 >8 >−8"),
        ("three-fates", "Bank Bank Bank Bank >8 >10 Payroll >5 <7 !8,10,12 >−10 >−8 >−12 >12"),
        ("naive-gvt-again", "Payroll ?Payroll ?Bank"),
        ("naive-gvt-again", "Payroll ?Bank >2 ?Payroll"),
    ] {
        let mut game = challenge(name);
        play(&mut game, moves);
        assert_eq!(game.solved_after, None, "{name}: {moves}");
    }
}

#[test]
fn a_wrong_rollback_is_refused_with_its_reason() {
    let game = &mut challenge("rollback");
    refuses(game, "Shop", "no event to execute");
    play(game, "Bank Bank Bank Payroll >5");
    refuses(game, "Bank", "First choose the state");
    refuses(game, "<3", "also undo “buy” at 3");
    refuses(game, "<9", "from after “buy” at 7");
    refuses(game, "<now", "not far enough");
    play(game, "<7");
    refuses(game, "!4,8,10", "“4 ship” to Shop came from the event at 3, which is not undone");
    refuses(game, "!8", "“10 ship” to Shop came from the event at 9, which is undone");
    play(game, "!8,10");
    assert_eq!(game.run.contents(LaneId(1)).state, [crate::base::value::field("balance", 30)]);
}

#[test]
fn each_protocol_has_its_own_reasons() {
    let lazy = &mut challenge("keep");
    play(lazy, "Bank Bank Payroll >5 <7");
    refuses(lazy, "!8", "lazy cancellation waits");
    play(lazy, "! Bank Bank");
    refuses(lazy, "!", "must be cancelled now");

    let conservative = &mut challenge("deadlock");
    play(conservative, "Bob Ann >5 Ann");
    refuses(conservative, ">7", "Ann's message stamped 6 must arrive first");
    refuses(conservative, "Ann", "Bob has promised only to send nothing before 6");

    let naive = &mut challenge("naive-gvt");
    play(naive, "?Bank");
    refuses(naive, "?Bank", "has reported 5");
}

#[test]
fn a_large_scenario_is_refused() {
    let error = Game::of_scenario(&scenario("phold", "lps=9")).err().unwrap();
    assert!(error.to_string().contains("9 LPs are too many"), "{error}");
}

/// Every move that might be allowed. A decision's are all of its answers that differ from the kernel's in one place.
fn candidates(game: &Game) -> Vec<Move> {
    match game.decision {
        Some(RollbackDecision::Restore(lane, _)) => {
            (0..=game.run.contents(lane).executed.len()).map(Move::Restore).collect()
        }
        Some(RollbackDecision::Cancel(lane)) => {
            let output = game.run.contents(lane).output;
            let with_flipped = |flipped: usize| {
                let copies = output.iter().enumerate();
                let chosen = copies.filter(|(index, copy)| (copy.status == CopyStatus::Owed) != (*index == flipped));
                Move::Cancel(chosen.map(|(_, copy)| copy.sent.message.serial).collect())
            };
            (0..=output.len()).map(with_flipped).collect()
        }
        None => {
            let of_lanes = game.run.lanes().flat_map(|lane| [Move::Execute(lane), Move::AskMinimum(lane)]);
            let others = [Move::CollectFossils, Move::BreakDeadlock];
            of_lanes.chain(game.run.in_flight().map(Move::Deliver)).chain(others).collect()
        }
    }
}

#[test]
fn any_legal_play_commits_the_sequential_result() {
    let mut scenarios: Vec<Scenario> = ["rollback", "cascade", "deadlock", "naive-gvt"]
        .map(|name| challenge(name).scenario)
        .into_iter()
        .chain([scenario("cascade", ""), scenario("phold", "lps=3 events=2 lookahead=0.5 end=5")])
        .collect();
    scenarios.extend([scenario("two-processors", "q=0.5 end=8"), scenario("echo", "n=3")]);
    let protocols: Vec<_> = playable_protocols().filter(|protocol| !protocol.is_demonstration()).collect();
    let totals = std::cell::Cell::new([0; 3]);
    let picks = prop::collection::vec(any::<prop::sample::Index>(), 80);
    proptest!(seeded(150), |(which in 0..scenarios.len(), protocol in 0..protocols.len(), seed: u64, picks in picks)| {
        let scenario = Scenario { seed, ..scenarios[which].clone() };
        let mut game = match Game::new(scenario.clone(), protocols[protocol], None) {
            Err(error) if error.to_string().contains("cycle") => return Ok(()),
            game => game.unwrap(),
        };
        let mut picks = picks.into_iter();
        while game.run.outcome().is_none() {
            let mut legal = candidates(&game);
            legal.retain(|candidate| game.judge(candidate).is_ok());
            prop_assert!(game.decision.is_none() || legal.len() == 1, "a decision has one right answer: {legal:?}");
            let chosen = picks.next().map(|pick| pick.get(&legal).clone()).or(game.move_in_order());
            prop_assert_eq!(game.play(chosen.unwrap_or_else(|| legal[0].clone())), Ok(()));
            prop_assert!(game.moves.len() < 5000);
        }
        let outcome = game.run.outcome().unwrap();
        let expected = oracle(&scenario.setup(0).unwrap());
        prop_assert_eq!((outcome.digest, &outcome.states), (expected.digest, &expected.states));
        let [rollbacks, antimessages, deadlocks] = totals.get();
        let own = outcome.totals();
        let own_deadlocks = game.recording.trace.deadlocks.len() as u64;
        totals.set([rollbacks + own.rollbacks, antimessages + own.antimessages, deadlocks + own_deadlocks]);
    });
    assert!(totals.get().iter().all(|total| *total > 20), "rollbacks, antimessages, deadlocks: {:?}", totals.get());
}
