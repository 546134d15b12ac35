#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pila_fuzz::checks::parser(pila::Language::Mapl, bytes);
});
