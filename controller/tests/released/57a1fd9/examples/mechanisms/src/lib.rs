//! A control, a scheme and a queue that use nothing but the library's public interface. Copy it to start your own.

mod drop_front;
mod stepper;
mod twice;

use layercast::mechanism::{control, queue, scheme};

layercast::register![
    control::<stepper::Fields>("stepper"),
    scheme::<twice::Fields>("twice"),
    queue::<drop_front::Fields>("dropfront"),
];
