package savescope.retype;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.apache.flink.api.common.state.StateTtlConfig;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;

/** What differs between Flink 1 and Flink 2. */
final class Generation {
    private Generation() {}

    static StateTtlConfig oneDayToLive() {
        return StateTtlConfig.newBuilder(Duration.ofDays(1)).build();
    }

    static TumblingEventTimeWindows tumbling() {
        return TumblingEventTimeWindows.of(Duration.ofSeconds(10));
    }

    static EventTimeSessionWindows sessions() {
        return EventTimeSessionWindows.withGap(Duration.ofSeconds(10));
    }

    static List<State> declared() {
        return List.of(
                State.value("set", Types.SET(Types.INT), n -> Set.of(n, -1)),
                State.value("inferred", Types.POJO(Before.Basket.class), Declared.basket(Before.Basket.class)));
    }
}
