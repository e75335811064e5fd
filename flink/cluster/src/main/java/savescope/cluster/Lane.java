package savescope.cluster;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import org.apache.flink.api.common.accumulators.ListAccumulator;
import org.apache.flink.api.common.cache.DistributedCache;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.BoundedOneInput;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/**
 * One subtask, which gives its share of a stage's units to one Node process. It feeds the process the blocks that were
 * sent to it, and passes on those that the process sends. Progress and results go back as accumulators.
 */
class Lane<T> extends AbstractStreamOperator<byte[]> implements OneInputStreamOperator<T, byte[]>, BoundedOneInput {
    static final String RUNTIME_FILE = "savescope-runtime";
    static final String JOB_FILE = "savescope-job";
    static final String RESULT = "savescope-result-";

    private static final long serialVersionUID = 1L;
    /** Flink allows many more, since each lost task manager costs some. */
    private static final int RETRIES_OF_UNIT = 3;
    private static final List<String> PROGRESS = List.of("fraction", "rows", "bytes");

    private final Plan plan;
    private final String stage;
    private transient Permit permit;
    private transient NodeProcess node;

    Lane(Plan plan, String stage) {
        this.plan = plan;
        this.stage = stage;
    }

    /** Which share of the stage's units is this subtask's. */
    int number() {
        return getRuntimeContext().getTaskInfo().getIndexOfThisSubtask();
    }

    @Override
    public void processElement(StreamRecord<T> record) throws Exception {
        if (record.getValue() instanceof byte[] && !node().send('B', (byte[]) record.getValue())) {
            follow();
        }
    }

    @Override
    public void endInput() throws Exception {
        node().send('G', new byte[0]);
        ListAccumulator<byte[]> result = new ListAccumulator<>();
        result.add(follow());
        getRuntimeContext().addAccumulator(RESULT + stage + "/" + number(), result);
        release();
    }

    private NodeProcess node() throws IOException, InterruptedException {
        if (node == null) {
            DistributedCache cache = getRuntimeContext().getDistributedCache();
            File jobJar = cache.getFile(JOB_FILE);
            // Flink empties this folder when the task manager starts and when it stops.
            Path folder = getRuntimeContext().getTaskManagerRuntimeInfo().getTmpWorkingDirectory().toPath()
                    .resolve("savescope");
            Installation installation = new Installation(plan, cache.getFile(RUNTIME_FILE), jobJar, folder);
            int limit = plan.number("processes");
            permit = Permit.await(folder, limit > 0 ? limit : Runtime.getRuntime().availableProcessors());
            node = new NodeProcess(plan, installation, folder, number());
            node.send('W', Plan.work(jobJar, stage));
        }
        return node;
    }

    /** Gives the process's result, or throws its failure. */
    private byte[] follow() throws IOException, InterruptedException {
        while (true) {
            NodeProcess.Frame frame = node.next();
            if (frame.kind == 'B') {
                output.collect(new StreamRecord<>(frame.bytes));
            } else if (frame.kind == 'P') {
                ByteBuffer progress = ByteBuffer.wrap(frame.bytes);
                for (String name : PROGRESS) {
                    getRuntimeContext().getDoubleCounter("savescope-" + stage + "-" + name).add(progress.getDouble());
                }
            } else if (frame.kind == 'R') {
                return frame.bytes;
            } else if (frame.kind == 'F' || frame.kind == 'L') {
                RuntimeException failure = new RuntimeException(new String(frame.bytes, StandardCharsets.UTF_8));
                boolean isLast = getRuntimeContext().getTaskInfo().getAttemptNumber() >= RETRIES_OF_UNIT;
                throw frame.kind == 'L' || isLast ? Failures.lasting(failure) : failure;
            }
        }
    }

    private void release() throws IOException {
        if (node != null) {
            node.close();
            node = null;
        }
        if (permit != null) {
            permit.close();
            permit = null;
        }
    }

    @Override
    public void close() throws Exception {
        try {
            release();
        } finally {
            super.close();
        }
    }
}
