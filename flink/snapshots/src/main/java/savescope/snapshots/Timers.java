package savescope.snapshots;

import org.apache.flink.streaming.api.TimerService;

/** What a move does to its key's timers. */
final class Timers {
    private Timers() {}

    static void apply(Move move, TimerService timers) {
        if (move.kind() == Move.Kind.APPEND) {
            timers.registerEventTimeTimer(move.time());
        } else if (move.kind() == Move.Kind.REPLACE) {
            timers.registerProcessingTimeTimer(Move.FAR_FUTURE + move.time());
        } else if (move.kind() != Move.Kind.REST) {
            timers.deleteEventTimeTimer(move.time());
            timers.deleteProcessingTimeTimer(Move.FAR_FUTURE + move.time());
        }
    }
}
