package savescope.snapshots;

import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import savescope.harness.Run;

/** The same job with its ledger on the asynchronous state API, for which ForSt has a backend of its own. */
public final class AsyncSnapshotsJob extends SnapshotsJob {
    @Override
    protected SingleOutputStreamOperator<?> ledger(Run run, KeyedStream<Tuple2<String, Integer>, String> moves) {
        return moves.enableAsyncState().process(new AsyncLedger(), Types.STRING).name(LEDGER).uid(run.uid(LEDGER));
    }
}
