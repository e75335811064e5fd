package savescope.doctor;

import java.time.Duration;
import org.apache.flink.api.common.state.StateTtlConfig;
import org.apache.flink.api.common.time.Time;

final class Expiry {
    private Expiry() {}

    static StateTtlConfig after(Duration time) {
        return StateTtlConfig.newBuilder(Time.milliseconds(time.toMillis())).build();
    }
}
