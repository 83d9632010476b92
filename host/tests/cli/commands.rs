//! The output of other commands, as it is piped.

use crate::sandbox::{Run, Sandbox};

fn top(text: &str, flags: &str) -> Run {
    Sandbox::new().pipe(text.as_bytes(), &format!("top {flags}"))
}

/// Checks that `--lines` gives the lines at these positions, and no note.
#[track_caller]
fn check_lines(text: &str, flags: &str, positions: &[usize]) {
    let (run, lines) = (top(text, &format!("--lines -k 2 {flags}")), Vec::from_iter(text.lines()));
    let expected = Vec::from_iter(positions.iter().map(|&at| lines[at]));
    assert_eq!((Vec::from_iter(run.stdout().lines()), &*run.stderr), (expected, ""), "{text:.300}");
}

#[test]
fn counted_lines_may_hold_anything() {
    let lines = [
        ["no route to host", "", "ok"],
        ["a,1", "b,2", "c,3"],
        ["a;1,5", "b|2", "c\t3"],
        ["\"open", "x", "shut\""],
        ["# x", "  indented", "NA"],
        ["word", "200", "404"],
        ["kB", "MB", "B"],
    ];
    // The second run of plain lines puts the others past the sample.
    for (width, plain) in [(7, 0), (4, 0), (7, 9000)] {
        for phrases in lines {
            let counted =
                [30, 4, 500].iter().zip(phrases).map(|(n, it)| format!("{n:width$} {it}\n"));
            let text = format!("{:width$} x\n", 1).repeat(plain) + &String::from_iter(counted);
            check_lines(&text, "", &[plain + 2, plain]);
            let run = top(&text, "-k 2 --column 1 --label 2");
            assert_eq!(run.column::<u32>(1), [500, 30], "{phrases:?}");
        }
    }
    let run = top("      3 no  route \"to\" host\n     12 disk full\n", "--label 2");
    assert_eq!(run.stdout(), "1\t12\tdisk full\n0\t3\tno  route \"to\" host\n");
    assert_eq!(
        top("      3 GET /a\n      5 PUT /b\n", "--label 3").column::<String>(2),
        ["/b", "/a"]
    );
    check_lines("5 a,1\n17 b c,2\n9\n", "", &[1, 2]);
    check_lines("      3 200\n     12 404\n      1 500\n", "", &[1, 0]);
}

#[test]
fn disk_usage_ranks_by_size() {
    check_lines("1.2G\t./a b\n0\t./c,1\n1023M\t./\"d\n4.0K\te\tf\"\n", "", &[0, 2]);
    check_lines("4,0K\t./a\n1,5M\t./b\n16K\t./c\n", "", &[1, 2]);
    check_lines("  0B\ta\n1.0G\t2023\n 12K\t2024\n", "", &[1, 2]);
    check_lines("8.0K\ta\n0\tb\n", "", &[0, 1]);
    check_lines(&("0\tempty\n".repeat(9000) + "4.0K\tx\n"), "", &[9000, 0]);
    assert_eq!(
        top("8.0K\ta\n0\tb\n1.5M\tc\n", "--label 2 -k 2").stdout(),
        "2\t1572864\tc\n0\t8192\ta\n"
    );
}

#[test]
fn the_total_of_wc_is_ranked_only_where_it_is_seen() {
    let text = "  12 a.rs\n 300 my notes.txt\n 312 total\n";
    let run = top(text, "--lines -k 1");
    assert!(run.stdout() == " 312 total\n" && run.stderr.contains("--totals skip"));
    check_lines(text, "--totals skip", &[1, 0]);
    top(text, "").assert_refused(1, "--totals");
}

#[test]
fn a_process_list_ends_with_whole_commands() {
    let header = "USER   PID %CPU    RSS TIME COMMAND\n";
    let row =
        |pid: u32, command: &str| format!("ann  {pid:5}  0.5 {:6} 0:01 {command}\n", pid * 10);
    for commands in [
        ["[kworker]", "sh -c \"sleep 5", "grep a,b;c 7\""],
        ["vim a", "vim b", "vim c"],
        ["init", "bash", "top"],
    ] {
        let rows =
            String::from_iter([1, 30, 20].into_iter().zip(commands).map(|(pid, it)| row(pid, it)));
        let text = format!("{header}{rows}");
        let run = top(&text, "-k 2 --column RSS --label COMMAND");
        assert_eq!(run.stdout(), format!("1\t300\t{}\n2\t200\t{}\n", commands[1], commands[2]));
        check_lines(&text, "--column RSS", &[0, 2, 3]);
        check_lines(&rows, "--column 4", &[1, 2]);
    }
    let late = format!("{header}{}{}", row(1, "init").repeat(3000), row(2, "make -j 4"));
    assert_eq!(top(&late, "-k 1 --column PID --label 6").stdout(), "3000\t2\tmake -j 4\n");
}

#[test]
fn a_long_listing_of_files_ranks_by_size() {
    let text = "total 1.3M\n\
                -rw-r--r-- 1 ann staff 4.0K Mar  1 09:30 a  b.txt\n\
                lrwxrwxrwx 1 ann staff    7 Jan 12  2021 link -> a\n\
                drwxr-xr-x 2 ann staff 1.2M Feb  3  2020 2019\n";
    check_lines(text, "--column 5", &[3, 1]);
    assert_eq!(
        top(text, "--column 5 --label 9").column::<String>(2),
        ["2019", "a  b.txt", "link -> a"]
    );
}

#[test]
fn free_space_ranks_by_any_column() {
    let text = "Filesystem  Size  Used Use% Mounted on\n\
                /dev/sda1    20G   19G  95% /\n\
                proc           0     0    - /proc\n\
                /dev/sdb1   1.8T  900G  49% /mnt/My Disk\n";
    check_lines(text, "--column Use%", &[0, 1, 3]);
    check_lines(text, "--column Used", &[0, 3, 1]);
    top(text, "").assert_refused(1, "Size, Used, Use%");
    let plain = text.replace("My Disk", "b");
    assert_eq!(
        top(&plain, "-k 1 --column Size --label mounted_on").column::<String>(2),
        ["/mnt/b"]
    );
}

#[test]
fn wide_gaps_keep_phrases_in_their_columns() {
    let text = "NAME    IMAGE ID   CREATED             SIZE\n\
                café    35a8       2 weeks ago         78.1MB\n\
                db      b939       About an hour ago   1.2GB\n";
    check_lines(text, "--column SIZE", &[0, 2, 1]);
    assert_eq!(top(text, "-k 1 --label CREATED").column::<String>(2), ["About an hour ago"]);
    let cities = "city      people\nNew York       8\nRome          12\n";
    assert_eq!(top(cities, "--label city").stdout(), "1\t12\tRome\n0\t8\tNew York\n");
}

#[test]
fn spare_words_before_the_numbers_are_refused() {
    for plain in [2, 9000] {
        let text = format!("name a b team\n{}Ann Lee 5 6 red\n", "Bo 1 2 blue\n".repeat(plain));
        top(&text, "--column b").assert_refused(1, "wrong number of cells");
    }
    assert_eq!(top("s n t\na 1 x\n# 2024 was good\nb 2 y\n", "").column::<u32>(1), [2, 1]);
}
