//! SARLM's loop: estimates, feedback and new layer rates.

use crate::harness::{Lab, assert_near, number};
use serde_json::Value;

const THREE: &str = "
  duration: 200s
  warmup: 40s
  nodes: {src: {}, hub: {router: plain}, slow: {}, medium: {}, fast: {count: 2}}
  links:
    - {name: trunk, between: [src, hub], rate: 100Mbit, delay: 5ms}
    - {between: [hub, slow], rate: 200kbit}
    - {between: [hub, medium], rate: 600kbit}
    - {between: [hub, fast], rate: 1500kbit}
  streams:
    - {name: video, sender: src, layers: [80kbit, 80kbit, 80kbit], receivers: [{nodes: [slow, medium, fast], control: sarlm}]}";

fn kbps(results: &Value) -> Vec<f64> {
    results["streams"][0]["layers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|layer| (number(&layer["rateBps"]) / 1e4).round() * 10.0)
        .collect()
}

#[test]
fn each_class_gets_a_layer_cut_to_nine_tenths_of_its_link() {
    let results = Lab::with(THREE).simulate("");
    assert_eq!(kbps(&results), [180.0, 360.0, 810.0]);
    for (receiver, bps) in [(0, 180e3), (1, 540e3), (2, 1350e3)] {
        assert_near(&results["receivers"][receiver]["throughputBps"], bps, 0.03 * bps);
        assert_eq!(results["receivers"][receiver]["lost"], 0);
    }
    assert_eq!(
        (&results["streams"][0]["repliesPerRound"], &results["streams"][0]["audienceEstimate"]),
        (&4.0.into(), &4.0.into())
    );
}

#[test]
fn the_exact_cut_gives_up_on_a_receiver_that_the_heuristic_serves() {
    // Of two levels, 540 and 1350 are worth 3240, and 180 and 1350 only 3060.
    let two = "--set streams.0.layers=[80kbit,80kbit] --set streams.0.sarlm.cut";
    let lab = Lab::with(THREE);
    assert_eq!(kbps(&lab.simulate(&format!("{two}=kmeans"))), [180.0, 1170.0]);
    assert_eq!(kbps(&lab.simulate(&format!("{two}=exact"))), [540.0, 810.0]);
    assert_eq!(kbps(&lab.simulate(&format!("{two}=none"))), [80.0, 80.0]);
}

#[test]
fn a_receiver_that_was_cut_off_for_rounds_still_counts_every_packet() {
    // The rates change while `slow` hears nothing, since the other receivers go on answering.
    let events = "\n  events: [{at: 61s, link: hub-slow, loss: 100%}, {at: 105s, link: hub-slow, loss: 0%}]";
    let results = Lab::with(&format!("{THREE}{events}")).simulate("");
    let base = &results["receivers"][0]["layers"][0];
    let offered = number(&results["streams"][0]["layers"][0]["rateBps"]);
    assert!(offered > 200e3);
    // Bursts are sent up to 32 packets ahead, at both ends of the window.
    assert_near(&(number(&base["received"]) + number(&base["lost"])).into(), offered * 160.0 / 8000.0, 32.0);
}

#[test]
fn a_newcomer_and_a_receiver_of_another_control_follow_the_new_rates() {
    let late =
        THREE.replace("fast], control: sarlm}", "fast-1], control: sarlm}, {nodes: [fast-2], layers: 2, start: 98s}");
    let receiver = &Lab::with(&late).simulate("")["receivers"][3];
    assert_near(&receiver["throughputBps"], 540e3, 15e3);
    assert_eq!((&receiver["lost"], &receiver["corrupt"]), (&0.into(), &0.into()));
}

#[test]
fn about_the_wanted_number_of_a_large_audience_answers() {
    let lab = Lab::new();
    lab.run("run @papers/sarlm-feedback.yaml --backend sim --set nodes.viewer.count=300 --set duration=410s --set expect=[] --out out").exits(0);
    let stream = &lab.json("out/results.json")["streams"][0];
    // 40 rounds. The estimate's own noise adds a few percent to the answers.
    assert_near(&stream["repliesPerRound"], 15.0, 2.0);
    assert_near(&stream["audienceEstimate"], 300.0, 50.0);
    assert_eq!(lab.csv("out/streams.csv")[0]["repliesPerRound"], "300");
}

#[test]
fn a_receiver_whose_share_collapses_leaves_although_no_pair_gets_through() {
    let lab = Lab::with(&format!("{THREE}\n  events: [{{at: 30s, link: hub-fast, rate: 100kbit}}]"));
    let flags = "--set streams.0.layers=[64kbit,1300kbit] --set streams.0.sarlm.cut=none --set links.*.queue.limit=20";
    assert_eq!(lab.simulate(flags)["receivers"][2]["meanLayers"], 1.0);
}

#[test]
fn a_receiver_follows_a_cut_that_lies_above_max_rate_because_no_layer_may_be_thinner() {
    let lab = Lab::with(crate::PAIR);
    let thin = "--set streams.0.layers=[24kbit] --set streams.0.sarlm.maxRate=24kbit --set streams.0.receivers.0.control=sarlm";
    // Four packets a second, for 40 s.
    let receiver = &lab.simulate(&format!("{thin} --set warmup=60s"))["receivers"][0];
    assert_eq!(receiver["lost"], 0);
    assert_near(&receiver["received"], 160.0, 16.0);
}

#[test]
fn its_bursts_do_not_overflow_a_clean_link_whatever_the_queue() {
    let lab = Lab::with(THREE);
    for limit in [8, 12, 20, 50] {
        let flags = "--set streams.0.receivers.0.nodes=[fast-1] --set links.*.queue.type=fq";
        let receiver = &lab.simulate(&format!("{flags} --set links.*.queue.limit={limit}"))["receivers"][0];
        assert_eq!(receiver["lost"], 0, "{limit}");
        // At least the link's 1500 kbit/s less the headroom of 10%, and less what the cut rounds away.
        assert!(number(&receiver["throughputBps"]) > 1330e3, "{limit}: {receiver}");
    }
}

#[test]
fn with_its_own_protection_its_queue_loses_far_less_than_the_wire() {
    let flags = "--set links.*.queue.type=fq --set links.*.queue.limit=20 --set streams.0.protection.scheme=sarlm \
        --set links.hub-fast.loss=8% --set links.hub-fast.reverse.loss=0% --set streams.0.receivers.0.nodes=[fast-1]";
    let results = Lab::with(THREE).simulate(flags);
    let receiver = &results["receivers"][0];
    // Alone, it also takes the spare layers, which use up the headroom. So a burst of repair meets a full queue at times.
    let last = results["links"].as_array().unwrap().iter().find(|link| number(&link["lossDrops"]) > 0.0).unwrap();
    assert!(number(&last["queueDrops"]) < number(&last["lossDrops"]) / 4.0, "{last}");
    assert!(number(&receiver["residualLoss"]) < 0.015, "{receiver}");
}

#[test]
fn the_first_answer_comes_after_a_round_trip_and_the_shortest_timer() {
    // The least of four timers that are even over 200 ms is 40 ms on average, give or take 8 ms over 16 rounds.
    let results = Lab::with(THREE).simulate("--set links.*.rate=100Mbit");
    assert_near(&results["streams"][0]["firstReplySeconds"], 0.010 + 0.040, 0.025);
}

#[test]
fn a_receiver_that_answers_before_it_has_measured_its_path_is_not_swamped() {
    // With some seeds, `slow` answers the first round before it has had a whole burst.
    let lab = Lab::new();
    let flags = "--set duration=10s --set warmup=0s --set expect=[]";
    lab.run(&format!("sweep @regression/sarlm.yaml {flags} --seeds 60 --out out")).exits(0);
    let rows = lab.csv("out/runs.csv");
    let losses =
        rows.iter().filter(|row| (&*row["subject"], &*row["layer"], &*row["metric"]) == ("video/slow", "1", "loss"));
    // A base layer that is cut for `fast` alone loses two thirds of its packets there.
    assert_eq!(losses.filter(|row| row["value"].parse::<f64>().unwrap() < 0.05).count(), 60);
}
