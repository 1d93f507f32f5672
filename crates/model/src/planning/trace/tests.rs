//! Traces as people and programs write them.

use super::*;
use crate::units::Share;

const END: Time = Time::secs(5);

fn read(text: &str, columns: &str) -> Result<LinkTrace, UnitError> {
    let given: Option<TraceColumns> = serde_json::from_str(columns).unwrap();
    parse(text, given.as_ref(), END)
}

#[test]
fn tables_as_people_save_them_agree() {
    let texts = [
        "time,rate,delay,loss\n0s,1.5Mbit,20ms,0\n2.5s,0,,1.5%\n3s,500kbit,30ms,",
        "Drive test\n\n\"Time (ms)\";\"Rate (Mbit/s)\";DELAY [MS];Loss %;\n0;1,5;20;0;\n;;;;\n2500;0;;1,5;\n3000;0,5;30;;\n",
        "# a comment\nloss\tdelay_s\trate_kbps\ttime_s\n0\t0.02\t1500\t0\n0.015\t\t0\t2.5\n\t0.03\t500\t3",
        "# time (s) rate (Mbit/sec) delay (ms) loss (%)\n0 1.5 20 0\n2.5 0 nan 1.5\n3 0.5 30 nan",
    ];
    for text in texts {
        let trace = read(text, "null").unwrap();
        assert_eq!(trace.capacity.unwrap().bits_before(END), 3_750_000 + 1_000_000, "{text}");
        assert_eq!(trace.delays, [(Time::ZERO, Time::millis(20)), (Time::secs(3), Time::millis(30))]);
        assert_eq!(trace.losses, [(Time::ZERO, Share::new(0.0)), (Time::millis(2500), Share::new(0.015))]);
    }
}

#[test]
fn each_programs_spelling_of_one_trace_carries_the_same_bits() {
    // Every trace is 1 Mbit/s for 2 s, and then 3 Mbit/s. A case has the text, its `traceColumns`, and words that its
    // notes must contain.
    let by_name = r#"{"rate": {"column": "DL_bitrate", "unit": "kbit/s"}}"#;
    let by_number = r#"{"time": {"column": "2", "unit": "ms"}, "rate": {"column": "3", "unit": "byte/s"}}"#;
    let of_iperf = r#"{"time": {"column": "3"}, "rate": {"column": "4", "unit": "bit/s"}}"#;
    let cases = [
        (",time_s,rate_mbps\n0,0.0,1\n1,2.0,3", "null", ""),
        ("Unnamed: 0,time_s,rate_mbps\n0,0.0,1\n1,2.0,3", "null", ""),
        ("   time_s  rate_mbps\n0     0.0        1.0\n1     2.0        3.0", "null", ""),
        ("\"time (s)\" \"rate (Mbit/s)\"\n\"1\" 0 1\n\"2\" 2 3", "null", ""),
        ("# made today\n# time_s,rate_kbps\n0.0e+00 1.0e+03\n2.0e+00 3.0e+03", "null", ""),
        ("# time_s rate_kbps\n0,1000\n2,3000", "null", ""),
        ("time rate\n0 s  1.00 Mbits/sec\n2 s  3.00 Mbits/sec", "null", ""),
        ("time_s,rate_mbps\n0,1\n2,7\n2,3", "null", "1 row with the time of the row above"),
        ("time_s,rate_mbps\n0,1\n2,3\n5,0\n9,0", "null", ""),
        ("time_s,rate_mbps\n7.5,1\n9.5,3", "null", "whose time is 7.5"),
        ("timestamp,rate_mbps\n1700000000.25,1\n1700000002.25,3", "null", "starts at its first row"),
        ("time_ms,rate_mbps\n1700000000001,1\n1700000002001,3", "null", "starts at its first row"),
        (",rate_mbps\n2024-02-29 23:59:59,1\n2024-03-01 00:00:01,3", "null", "2024-02-29"),
        ("time,rate_mbps\n2024-03-31T01:59:59+01:00,1\n2024-03-31T03:00:01+02:00,3", "null", "2024"),
        ("time rate_mbps\n2024/01/02 10:00:00.5 1\n2024/01/02 10:00:02.5 3", "null", "2024"),
        ("time,rate_mbps\n23:59:59,1\n00:00:01,3", "null", "23:59:59"),
        ("time,rate_mbps\n20240102095959,1\n20240102100001,3", "null", "2024"),
        (
            "time_s,lon,rate_mbps,rate_limit,date\n0,8.1,1,on,x\n2,8.2,3,off,y",
            "null",
            "\"lon\", \"rate_limit\", \"date\"",
        ),
        ("Timestamp,Speed,DL_bitrate\n2019.11.25_15.34.59,0,1000\n2019.11.25_15.35.01,2,3000", by_name, "\"Speed\""),
        ("time,rate_mbps\n10:00:00,1\n10:00:02,7\n10:00:01,3", "null", "1 row with the time of the row above"),
        ("1\n1\n3", r#"{"every": "1s", "rate": {"column": "1", "unit": "Mbit/s"}}"#, ""),
        ("time_s;rate_mbps\n0;1.000\n2;3.000", "null", "is read as a decimal point"),
        ("9 0 125000\n9 2000 375000", by_number, ""),
        ("x,5001,0.0-2.0,1000000\nx,5001,2.0-4.0,3000000\nx,5001,0.0-4.0,2000000", of_iperf, "1 row of totals"),
        (
            "Connecting to host a, port 5201\n[ ID] Interval           Transfer     Bitrate\n\
             [  5]   0.00-2.00   sec   244 KBytes  1000 Kbits/sec\n[  5]   2.00-4.00   sec   732 KBytes  3.00 Mbits/sec\n\
             - - -\n[  5]   0.00-4.00   sec   977 KBytes  2.00 Mbits/sec  sender\n\niperf Done.",
            "null",
            "report of iperf",
        ),
    ];
    for (text, columns, note) in cases {
        let trace = read(text, columns).unwrap_or_else(|error| panic!("{text}: {error}"));
        let notes = trace.notes.join("\n");
        assert_eq!(trace.capacity.unwrap().bits_before(END), 11_000_000, "{text}");
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{text}: {notes}");
    }
}

#[test]
fn a_last_rate_of_zero_stalls_the_link_until_the_run_is_over() {
    let trace = read("time_s,rate_mbps\n0,1\n2,0\n3,0", "null").unwrap();
    assert_eq!(trace.notes, ["its last rate is 0, so the link stalls from 2s to the end"]);
    assert_eq!(trace.capacity.unwrap().time_of(2_001_000), END + Time::millis(1));
}

#[test]
fn what_is_unclear_is_refused_with_its_line() {
    let cases = [
        ("5\n3", "line 2: 3 cannot come here"),
        ("0\n0", "ends at 0 ms"),
        ("time_s,rate_mbps\n#DIV/0!,1\n1,2", "line 2: `#DIV/0!` is no time"),
        ("0,5\n1,6", "no column `time`"),
        ("tiem,rate\n0,1Mbit", "no column `time`"),
        ("time,rate\n0,1500", "line 2: a rate needs a unit"),
        ("time,speed\n0,1Mbit", "line 1: the column \"speed\""),
        ("time,rate,dealy (ms)\n0,1Mbit,5", "line 1: the column \"dealy (ms)\" is unknown"),
        ("time,rate,losses\n0,1Mbit,5%", "the column \"losses\" is unknown"),
        ("time,rate_kbit,rate_Mbit\n0,1,1", "could be the rate"),
        ("time (s),rate (Mbit)\n0,1,5", "line 2: a cell has no column"),
        ("time_s rate_mbps delay_ms\n0 1 5\n1 5", "line 3: it has 2 cells"),
        ("time_s;rate_kbit\n0;1.250\n0,5;900", "line 2: a number has a point"),
        ("time,loss\n2s,1%\n1s,2%", "line 3: 1s is before"),
        ("time,rate,loss\n0,,1%\n1s,1Mbit,", "not for time 0"),
        ("time,rate\n0,0\n1s,0", "every rate is 0"),
        ("time,rate\n01/02/2024 10:00:00,1Mbit", "no time or date"),
    ];
    for (text, words) in cases {
        let error = read(text, "null").unwrap_err().message;
        assert!(error.contains(words), "{error}");
    }
    let misspelt = read("time_s,down\n0,1", r#"{"rate": {"column": "donw", "unit": "Mbit"}}"#).unwrap_err();
    assert_eq!(misspelt.hint, "did you mean `down`?");
}
