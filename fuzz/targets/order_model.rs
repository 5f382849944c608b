//! Word-order models, with the checksum repaired.
#![no_main]

use twox_hash::XxHash3_64;
use wordriffle::OrderModel;
use wordriffle_fuzz::{models, reading, stream};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = bytes.to_vec();
    if let Some((checked, checksum)) = file.split_last_chunk_mut() {
        *checksum = XxHash3_64::oneshot(checked).to_le_bytes();
    }
    if let Ok(model) = OrderModel::from_reader(stream(&file), &reading()) {
        models::order(&model);
        let written = model.to_bytes();
        let again = OrderModel::from_reader(stream(&written), &reading()).expect("it reads back");
        assert_eq!(again.to_bytes(), written);
    }
});
