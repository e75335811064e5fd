package savescope.snapshots;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.stream.IntStream;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.DataStreamSource;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.operators.StreamSource;
import savescope.harness.Job;
import savescope.harness.Run;

/**
 * One job to snapshot in every way. Input: {@code {keys, round}} plays a round; {@code {backlog: N}} queues records
 * before a slow operator; {@code {finish: N}} waits for N subtasks of sources to end. A probe is {@code {keys}}.
 * Options: {@code backlog} and {@code finish} add those operators.
 */
public class SnapshotsJob implements Job {
    static final String LEDGER = "ledger";
    private static final String FEED = "moves";
    private static final String BACKLOG = "backlog";
    private static final int MOST_ATTEMPTS = 60;

    @Override
    public final void build(Run run) {
        DataStream<Tuple2<String, Integer>> moves = run.feed(FEED, Types.TUPLE(Types.STRING, Types.INT));
        // Above 128, a key group's number takes two bytes.
        ledger(run, moves.keyBy(move -> move.f0, Types.STRING)).setMaxParallelism(130);
        moves.keyBy(move -> move.f0, Types.STRING)
                .transform(Visits.UID, Types.STRING, new Visits()).uid(run.uid(Visits.UID)).setMaxParallelism(4);
        if (run.options().has(BACKLOG)) {
            run.feed(BACKLOG, Types.INT).rebalance().map(record -> {
                Thread.sleep(20);
                return record;
            }).uid("slow");
        }
        if (run.options().has("finish")) {
            EndingSource.ENDED.set(0);
            endingSource(run, "finished", 0);
            endingSource(run, "half-finished", 1);
        }
    }

    /** The operator that has states without windows. */
    protected SingleOutputStreamOperator<?> ledger(Run run, KeyedStream<Tuple2<String, Integer>, String> moves) {
        return new Ledger().attach(run, LEDGER, moves);
    }

    @Override
    public final void input(Run run, JsonNode input) throws Exception {
        if (input.has(BACKLOG)) {
            run.send(BACKLOG, Collections.nCopies(input.get(BACKLOG).asInt(), 0));
        } else if (input.has("finish")) {
            awaitEnded(run, input.get("finish").asInt());
        } else {
            run.send(FEED, moves(input, input.get("round").asInt()));
        }
    }

    @Override
    public final void probe(Run run, JsonNode probe) throws Exception {
        run.send(FEED, moves(probe, Move.PROBE));
    }

    /** A task ends only once a checkpoint has passed it, and a checkpoint fails if it meets one that is ending. */
    private static void awaitEnded(Run run, int subtasks) throws Exception {
        for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
            boolean haveEnded = EndingSource.ENDED.get() == subtasks;
            Thread.sleep(300);
            if (tryCheckpoint(run) && haveEnded) {
                return;
            }
        }
        throw new IllegalStateException(EndingSource.ENDED + " subtasks have ended, and not " + subtasks);
    }

    private static boolean tryCheckpoint(Run run) throws Exception {
        try {
            run.snapshot("checkpoint");
            return true;
        } catch (ExecutionException declined) {
            return false;
        }
    }

    private static void endingSource(Run run, String uid, int firstToEnd) {
        new DataStreamSource<>(run.env(), Types.STRING, new StreamSource<>(new EndingSource(firstToEnd)), true, uid)
                .uid(uid).setParallelism(2).map(record -> record).uid(uid + "-map").setParallelism(2);
    }

    private static List<Tuple2<String, Integer>> moves(JsonNode step, int round) {
        return IntStream.range(0, step.get("keys").asInt())
                .mapToObj(key -> Tuple2.of("account-" + key, round)).toList();
    }
}
