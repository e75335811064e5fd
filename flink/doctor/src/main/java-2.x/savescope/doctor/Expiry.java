package savescope.doctor;

import java.time.Duration;
import org.apache.flink.api.common.state.StateTtlConfig;

final class Expiry {
    private Expiry() {}

    static StateTtlConfig after(Duration time) {
        return StateTtlConfig.newBuilder(time).build();
    }
}
