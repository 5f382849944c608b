//! Form models, with the checksum repaired.
#![no_main]

use wordriffle::FormModel;
use wordriffle_fuzz::{models, reading, stream, with_checksum};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(model) = FormModel::from_reader(stream(&with_checksum(bytes)), &reading()) {
        models::forms(&model);
        let written = model.to_bytes();
        let again = FormModel::from_reader(stream(&written), &reading()).expect("it reads back");
        assert_eq!(again.to_bytes(), written);
    }
});
