//! Word-order models, with the checksum repaired.
#![no_main]

use wordriffle::OrderModel;
use wordriffle_fuzz::{models, reading, stream, with_checksum};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(model) = OrderModel::from_reader(stream(&with_checksum(bytes)), &reading()) {
        models::order(&model);
        let written = model.to_bytes();
        let again = OrderModel::from_reader(stream(&written), &reading()).expect("it reads back");
        assert_eq!(again.to_bytes(), written);
    }
});
