#![no_main]

#[path = "../../host/src/bin/drtopk/args/count.rs"]
mod count;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    drtopk_fuzz::numbers::check(bytes);
    String::from_utf8_lossy(bytes).lines().for_each(check_count);
});

/// A count on the command line is the number that it spells, and a shape reads back as it prints.
fn check_count(text: &str) {
    if let (Ok(count), Ok(float)) = (count::parse(text), text.parse::<f64>()) {
        assert_eq!(count as f64, float, "{text}");
    }
    if let Ok(shape) = count::parse_shape(text) {
        assert_eq!(count::parse_shape(&shape.to_string()), Ok(shape));
    }
}
