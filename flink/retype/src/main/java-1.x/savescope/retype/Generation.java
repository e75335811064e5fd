package savescope.retype;

import java.util.List;
import org.apache.flink.api.common.state.StateTtlConfig;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.time.Time;

/** What differs between Flink 1 and Flink 2. */
final class Generation {
    private Generation() {}

    static StateTtlConfig oneDayToLive() {
        return StateTtlConfig.newBuilder(org.apache.flink.api.common.time.Time.days(1)).build();
    }

    static TumblingEventTimeWindows tumbling() {
        return TumblingEventTimeWindows.of(Time.seconds(10));
    }

    static EventTimeSessionWindows sessions() {
        return EventTimeSessionWindows.withGap(Time.seconds(10));
    }

    static List<State> declared() {
        return List.of(State.value("kryo-list", Types.GENERIC(List.class), n -> Values.list((long) n)));
    }
}
