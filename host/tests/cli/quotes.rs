//! A quote that is part of the text swallows no rows, wherever it is.

use crate::sandbox::{Run, Sandbox};

fn top(text: &str, flags: &str) -> Run {
    Sandbox::new().pipe(text.as_bytes(), &format!("top - -k 2 --column n --label s {flags}"))
}

/// A table with `rows` between two runs of `len` plain ones, in which `|` stands for the delimiter.
fn table(delimiter: &str, len: usize, rows: &str) -> String {
    let plain = "p|plain|1\n".repeat(len);
    format!("id|s|n\n{plain}{rows}{plain}").replace('|', delimiter)
}

/// Runs of rows that put the quotes first in the file, in its sample, and several blocks in.
const LENS: [usize; 3] = [0, 2, 40_000];

#[test]
fn a_quote_with_no_partner_is_text() {
    for (rows, first, second) in [
        ("a|\"Open|9\nb|x|8\n", "\"Open", "x"),
        ("a|\"One|9\nb|\"Two|8\n", "\"One", "\"Two"),
        ("a|\"|9\nb|x\"y|8\n", "\"", "x\"y"),
        ("a|\"Open|9\nb|\"Big\"Joe|8\n", "\"Open", "\"Big\"Joe"),
        // These would pair up, if the rows had room for it.
        ("a|\"Open|9\nb\"|x|8\n", "\"Open", "x"),
    ] {
        for (delimiter, len) in ["\t", ",", " "].into_iter().zip(LENS).chain([("\t", 40_000)]) {
            let expected = format!("{len}\t9\t{first}\n{}\t8\t{second}\n", len + 1);
            let run = top(&table(delimiter, len, rows), "--threads 3");
            assert_eq!(run.stdout(), expected, "{rows:?} {delimiter:?} {len}");
        }
    }
    assert_eq!(top(&table("\t", 2, "\"a|7\"|9\n"), "-q").column::<String>(2)[0], "7\"");
}

#[test]
fn quotes_that_read_both_ways_name_the_flag() {
    for (delimiter, len) in ["\t", ",", ";"].into_iter().zip(LENS) {
        let between = "m|x|8\n".repeat(len + 1);
        let text = table(delimiter, len, &format!("a|\"Open|9\n{between}b|7\"|5\nc|y|2\n"));
        top(&text, "--threads 3").assert_refused(1, &format!("at line {} ", len + 2));
        top(&text, "").assert_refused(1, "--quote none");
        assert_eq!(top(&text, "--quote none").column::<u8>(1), [9, 8]);
        assert_eq!(top(&text, "--quote \"").column::<u8>(1), [5, 2]);
    }
    top("id,\"s,n\na,b,9\nc,7\",5\nd,e,1\nf,g,2\n", "").assert_refused(1, "--quote");
}

#[test]
fn a_file_that_quotes_its_cells_is_trusted() {
    let decoy = "a,\"x,9\nb,y\",5\n";
    for start in ["\"id\",s,n\np,q,1\n", "id,s,n\np,\"q\"\"r\",1\n", "id,s,n\np,\"q\nr\",1\n"] {
        assert_eq!(top(&format!("{start}{decoy}"), "").column::<u8>(1), [5, 1], "{start:?}");
        top(&format!("{start}a,\"cut,9\n"), "").assert_refused(1, "no cell closes");
    }
    // A writer that quotes commas may still leave its quotes as they are.
    for start in ["id,s,n\np,\"q,r\",1\n", "id,s,n\no,x,0\np,\"1984\",1\nq,y,0\n"] {
        top(&format!("{start}{decoy}"), "").assert_refused(1, "--quote");
        assert_eq!(top(&format!("{start}a,\"open,9\n"), "").column::<u8>(1), [9, 1]);
    }
    assert_eq!(top("n,s\n4,\"Hello\nworld, bye\"\n", "").stdout(), "0\t4\tHello\\nworld, bye\n");
}

#[test]
fn a_backslash_may_escape_a_quote() {
    for (cell, label) in [
        (r#""say \"hi\", twice""#, r#"say "hi", twice"#),
        (r#""a 7\"""#, r#"a 7""#),
        (r#""7\", black""#, r#"7", black"#),
        (r#""\\ and \"""#, r#"\\ and ""#),
        ("\"\\\"one\\\"\ntwo\"", r#""one"\ntwo"#),
        // Doubled quotes come first, so these backslashes are text.
        (r#""C:\dir\""#, r"C:\\dir\\"),
        (r#""a\"",b""#, r#"a\\",b"#),
    ] {
        for len in [2, 40_000] {
            let run = top(&table(",", len, &format!("a,{cell},9\nb,\"c\",8\n")), "");
            assert_eq!(run.column::<String>(2), [label, "c"], "{cell} {len}");
        }
    }
}

#[test]
fn another_mark_can_be_named() {
    let text = "n,s\n1,'a, b'\n2,'it''s \"x\"'\n";
    assert_eq!(top(text, "--quote '").column::<String>(2), ["it's \"x\"", "a, b"]);
    assert_eq!(top("n,s\n1,\"a\"\n", "--quote none").column::<String>(2), ["\"a\""]);
    top(text, "--quote , --delimiter ,").assert_refused(1, "--quote");
    top(text, "--quote ab").assert_refused(2, "--quote");
    Sandbox::new()
        .run_on("x.u8", [1], "top x.u8 --quote none")
        .assert_refused(1, "takes no --quote");
}

#[test]
fn quotes_in_comments_hide_no_rows() {
    let text = table(" ", 2, "# a \"b\nx y 9\n# c\"\n");
    assert_eq!(top(&text, "").stdout().lines().next(), Some("2\t9\ty"));
}
