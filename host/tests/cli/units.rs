//! Sizes, percentages, money and times in text, and the notes on what was guessed.

use crate::sandbox::{Run, Sandbox};

fn top(text: &str, flags: &str) -> Run {
    Sandbox::new().pipe(text.as_bytes(), &format!("top -k 99 {flags}"))
}

/// Checks that cells, which ascend, print as given: in a table, and by themselves.
#[track_caller]
fn check(cells: &[(&str, &str)]) {
    let printed = Vec::from_iter(cells.iter().rev().map(|cell| cell.1));
    let table = String::from_iter(cells.iter().map(|(cell, _)| format!("a\t{cell}\n")));
    for text in [format!("s\tx\n{table}"), table.replace("a\t", "")] {
        assert_eq!(top(&text, "").column::<String>(1), printed, "{text}");
    }
}

#[test]
fn amounts_rank_by_value() {
    check(&[
        ("512B", "512"),
        ("999", "999"),
        ("1.1kB", "1100"),
        ("1.1K", "1126.4"),
        ("3 KiB", "3072"),
    ]);
    check(&[("2 MB", "2000000"), ("2 MiB", "2097152"), ("1 gb", "1000000000")]);
    check(&[("1Ti", "1099511627776"), ("16E", "18446744073709551616")]);
    check(&[("-3%", "-3"), ("0", "0"), ("0.5 %", "0.5"), ("19%", "19")]);
    check(&[("($7.50)", "-7.5"), ("-$5", "-5"), ("$-2", "-2"), ("90", "90"), ("$1.5M", "1500000")]);
    check(&[("£90", "90"), ("£33,000", "33000")]);
    check(&[("9,50 €", "9.5"), ("€12", "12"), ("1.200,00 €", "1200")]);
    assert_eq!(top("9 KiB a\n2 MiB b\n", "--lines").stdout(), "2 MiB b\n9 KiB a\n");
    assert_eq!(top("Free: 9 kB\nUsed: 20 kB\n", "").column::<u32>(1), [20, 9]);
}

#[test]
fn times_rank_as_instants() {
    check(&[("1969-12-31", "1969-12-31"), ("2024-02-29", "2024-02-29")]);
    check(&[
        ("2024-03-01 09:30", "2024-03-01T09:30:00"),
        ("2024-03-01T09:30:00.25", "2024-03-01T09:30:00.250"),
        ("9999-12-31", "9999-12-31T00:00:00"),
    ]);
    check(&[
        ("2024-03-01T10:00:00+02:00", "2024-03-01T08:00:00Z"),
        ("2024-03-01T09:00:00Z", "2024-03-01T09:00:00Z"),
        ("2024-03-01 05:00:00 -0500", "2024-03-01T10:00:00Z"),
    ]);
    assert_eq!(top("day\nNaT\n2024-03-01\nNaN\n2024-03-02\n", "").column::<u8>(0), [3, 1]);
    top("day\n2024-03-01\n2023-02-29\n", "").assert_refused(1, "in place of a date");
    let log = "2024-03-01 09:00:00 up\n2024-03-01 17:00:00 going down\n";
    assert!(top(log, "--lines").stdout().starts_with("2024-03-01 17"));
}

#[test]
fn mixed_units_are_refused_wherever_they_are() {
    for (usual, other) in [
        ("$5", "€5"),
        ("$5", "R$5"),
        ("5 $", "5 €"),
        ("5%", "0.5"),
        ("5%", "4K"),
        ("4K", "$4"),
        ("0.25", "1.5K"),
        ("7", "1E"),
        ("2024-01-01", "7"),
        ("2024-01-01T00:00Z", "2024-01-01T00:00"),
    ] {
        for len in [2, 20_000] {
            let text = format!("s,x\n{}b,{other}\n", format!("a,{usual}\n").repeat(len));
            top(&text, "").assert_refused(1, &format!("line {} has '{other}' among", len + 2));
        }
    }
    top(&("Free: 9 kB\n".repeat(9000) + "Used: 2 MB\n"), "").assert_refused(1, "'2 MB' among");
    for word in ["5m", "1.5B", "inf%", "$"] {
        top(&format!("s,x\na,4K\nb,{word}\n"), "").assert_refused(1, "in place of a number");
    }

    let sandbox = Sandbox::new();
    for (name, cell) in [("a", "$5"), ("b", "0"), ("c", "$7"), ("d", "€6")] {
        sandbox.write(&format!("{name}.csv"), format!("s,x\nq,{cell}\n").as_bytes());
    }
    assert_eq!(sandbox.run("top b.csv a.csv c.csv").column::<u8>(1), [7, 5, 0]);
    sandbox.run("top a.csv b.csv d.csv").assert_refused(1, "€");
}

#[test]
fn names_and_labels_may_look_like_amounts() {
    for (text, flags, rows) in [
        ("city,2024-01-01,2024-01-02\na,1,5\nb,2,4\n", "--column 2024-01-02", [0, 1]),
        ("run,25%,50%\na,1,5\nb,2,4\n", "--column 25%", [1, 0]),
        ("day,t\n2024-01-02,3\n2024-01-01,8\n", "", [1, 0]),
        ("seat,fare\n12B,30\n3K,80\n", "", [1, 0]),
        ("As of,2024-01-01\n\nn,day\n1,2024-01-05\n2,2024-01-04\n", "", [1, 0]),
        ("10K;s\n41;a\n57;b\n", "", [1, 0]),
        ("10K\ts\n2400\ta\n2300\tb\n", "", [0, 1]),
        ("2024-01-02 10:00:00,3\n2024-01-01 10:00:00,8\n", "", [1, 0]),
        ("7,10%\n9,5%\n", "--column 1", [1, 0]),
        ("Our big run\n\"my name\" n\na 1\nb 2\n", "", [1, 0]),
        ("168,a\n431,b\n678,3K\n", "", [2, 1]),
        ("s,pay\na,$5\nb,0\n", "", [0, 1]),
    ] {
        assert_eq!(top(text, flags).column::<u8>(0)[..2], rows, "{text}");
    }
}

#[test]
fn each_guess_has_its_note() {
    let late_gap = "1\n".repeat(200_000) + "\n2\n";
    for (text, words) in [
        ("id,size\n1,4K\n2,1M\n", "'size' may hold numbers"),
        ("id,mass\n1,5 kg\n2,7 kg\n", "'mass' may hold numbers"),
        ("id,score\n1,tbd\n2,tbd\n3,7\n", "'score' may hold numbers"),
        (",day\n0,2024-01-02\n1,2024-01-01\n", "index"),
        ("2020,2021\n5,6\n", "--header 1"),
        ("id,1,2\na,0.5,0.25\n", "--header 1"),
        ("run,10K\na,45\n", "as its header"),
        ("model,size\na,7B\nb,350M\n", "not billions"),
        ("x\n1\n\n2\n", "blank lines"),
        (&late_gap, "blank lines"),
    ] {
        let is_wide = words == "--header 1";
        let run = top(text, if is_wide { "--column 2" } else { "" });
        assert!(run.status == Some(0) && run.stderr.contains(words), "{text:.50}: {}", run.stderr);
    }
    for text in ["\nx\n1\n2\n\n\n", "s,x\na,1\n\nb,2\n", "day,s,x\n2024-01-01,a,1\n"] {
        assert_eq!(Sandbox::new().pipe(text.as_bytes(), "top -k 1").stderr, "", "{text}");
    }
}

#[test]
fn a_wide_table_is_read() {
    let row =
        |cell: &dyn Fn(usize) -> String| Vec::from_iter((0..20_000).map(cell)).join(",") + "\n";
    let rows = [3, 9, 5].map(|value| row(&|column| (value * column).to_string()));
    let text = row(&|column| format!("c{column}")) + &rows.concat();
    assert_eq!(top(&text, "--column c19999").column::<u32>(0), [1, 2, 0]);
}
