package savescope.cluster;

import java.io.File;
import java.nio.ByteBuffer;
import java.util.Map;
import org.apache.flink.api.common.functions.Partitioner;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/**
 * Runs the plan that Savescope has packed into this jar, as a batch job: check, units, and after a shuffle more units.
 * The one argument is the runtime's jar, by its path or by its name beside this jar.
 */
public final class Main {
    private static final Map<String, String> SETTINGS = Map.of(
            "execution.runtime-mode", "BATCH",
            // A stage then starts only when the one before it has ended.
            "execution.batch-shuffle-mode", "ALL_EXCHANGES_BLOCKING",
            // Two minutes in all, which is longer than Flink takes to give up on a task manager.
            "restart-strategy.type", "exponential-delay",
            "restart-strategy.exponential-delay.initial-backoff", "1 s",
            "restart-strategy.exponential-delay.backoff-multiplier", "1.5",
            "restart-strategy.exponential-delay.max-backoff", "1 min",
            "restart-strategy.exponential-delay.reset-backoff-threshold", "10 min",
            "restart-strategy.exponential-delay.attempts-before-reset-backoff", "10");

    private Main() {}

    public static void main(String[] arguments) throws Exception {
        File jar = new File(Main.class.getProtectionDomain().getCodeSource().getLocation().toURI());
        Plan plan = new Plan(jar);
        String name = arguments.length > 0 ? arguments[0] : plan.text("runtime") + ".jar";
        File runtime = jar.toPath().resolveSibling(name).toFile();
        if (!runtime.isFile()) {
            throw Failures.refusal(runtime + " is missing", "Keep it beside the job's jar, or give its path after it.");
        }
        if (plan.text("command") == null) {
            submit(jar, runtime);
        } else {
            new Driver(plan, jar, runtime).run();
        }
    }

    static JobClient submit(File jar, File runtime) throws Exception {
        Plan plan = new Plan(jar);
        StreamExecutionEnvironment job = StreamExecutionEnvironment.getExecutionEnvironment(
                Configuration.fromMap(SETTINGS));
        job.registerCachedFile(jar.toURI().toString(), Lane.JOB_FILE);
        job.registerCachedFile(runtime.toURI().toString(), Lane.RUNTIME_FILE);

        DataStream<?> start = job.fromSequence(0, 0).name("start").setParallelism(1);
        if (plan.number("check.lanes") > 0) {
            start = stage(start.broadcast(), new Check<>(plan), plan, "check");
        }
        DataStream<byte[]> sent = stage(start.broadcast(), new Lane<>(plan, "first"), plan, "first");
        if (plan.number("second.lanes") > 0) {
            stage(sent.partitionCustom(new ToLane(), new ToLane()), new Lane<>(plan, "second"), plan, "second");
        }
        return job.executeAsync(plan.text("name"));
    }

    private static <T> DataStream<byte[]> stage(DataStream<T> input, Lane<T> lane, Plan plan, String stage) {
        int lanes = plan.number(stage + ".lanes");
        return input.transform(plan.text(stage + ".name"), PrimitiveArrayTypeInfo.BYTE_PRIMITIVE_ARRAY_TYPE_INFO, lane)
                .setParallelism(lanes)
                .setMaxParallelism(lanes);
    }

    /** A block starts with the number of the lane that it is for. */
    private static final class ToLane implements KeySelector<byte[], Integer>, Partitioner<Integer> {
        private static final long serialVersionUID = 1L;

        @Override
        public Integer getKey(byte[] block) {
            return ByteBuffer.wrap(block).getInt();
        }

        @Override
        public int partition(Integer lane, int lanes) {
            return lane;
        }
    }
}
