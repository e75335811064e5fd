package savescope.snapshots;

import java.util.concurrent.atomic.AtomicInteger;
import org.apache.flink.api.common.functions.AbstractRichFunction;
import savescope.harness.PlainSource;
import savescope.harness.Subtask;

/** Emits nothing. Its subtasks from a given index on end at once, and the others never. */
final class EndingSource extends AbstractRichFunction implements PlainSource<String> {
    /** How many subtasks have run, ended and been closed. */
    static final AtomicInteger ENDED = new AtomicInteger();
    private static final long serialVersionUID = 1L;

    private final int firstToEnd;
    private volatile boolean cancelled;

    EndingSource(int firstToEnd) {
        this.firstToEnd = firstToEnd;
    }

    @Override
    public void run(SourceContext<String> context) throws InterruptedException {
        while (Subtask.index(getRuntimeContext()) < firstToEnd && !cancelled) {
            Thread.sleep(50);
        }
    }

    @Override
    public void cancel() {
        cancelled = true;
    }

    @Override
    public void close() {
        ENDED.incrementAndGet();
    }
}
