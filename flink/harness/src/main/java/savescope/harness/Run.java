package savescope.harness;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.flink.api.common.JobID;
import org.apache.flink.api.common.JobStatus;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.runtime.execution.ExecutionState;
import org.apache.flink.runtime.executiongraph.AccessExecutionGraph;
import org.apache.flink.runtime.executiongraph.AccessExecutionVertex;
import org.apache.flink.runtime.jobgraph.JobGraph;
import org.apache.flink.runtime.jobgraph.SavepointRestoreSettings;
import org.apache.flink.runtime.jobmaster.JobResult;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.util.FileUtils;

/** One run of a job, on a MiniCluster of its own. Whatever waits here throws Flink's failure if the job fails. */
public final class Run implements AutoCloseable {
    private static final int SLOTS = 16;
    private static final long POLL_MS = 20;

    private final JsonNode request;
    private final Path directory;
    private final Configuration configuration;
    private final StreamExecutionEnvironment env;
    private MiniCluster cluster;
    private JobID jobId;
    private CompletableFuture<JobResult> result;

    Run(JsonNode request) {
        this.request = request;
        directory = Path.of(request.get("directory").asText());
        configuration = Settings.of(request, directory);
        env = new StreamExecutionEnvironment(configuration);
        Feed.reset();
        Seen.reset();
    }

    public StreamExecutionEnvironment env() {
        return env;
    }

    /** The request's {@code options}, whose meaning is the job's own. */
    public JsonNode options() {
        return request.path("options");
    }

    /** The UID to give the operator that is usually called {@code uid}: the request's {@code uids} may replace it. */
    public String uid(String uid) {
        return request.path("uids").path(uid).asText(uid);
    }

    /** A source without state, whose UID is {@code name}. It emits what {@link #send} hands it, and never ends. */
    public <T> SingleOutputStreamOperator<T> feed(String name, TypeInformation<T> type) {
        return feed(new Feed<>(name), type);
    }

    public <T> SingleOutputStreamOperator<T> feed(Feed<T> feed, TypeInformation<T> type) {
        return env.addSource(feed, feed.name(), type).uid(uid(feed.name()));
    }

    /** Returns once the feed has emitted the records, so a snapshot taken next holds their effects. */
    public void send(String feed, Iterable<?> records) throws Exception {
        await(Feed.offer(feed, records));
    }

    /** Has every feed emit a watermark. */
    public void watermark(long timestamp) throws Exception {
        await(Feed.offerWatermark(timestamp));
    }

    /** Returns once every operator has processed all that was sent: a savepoint's barrier overtakes nothing. */
    public void settle() throws Exception {
        Path scratch = directory.resolve("scratch");
        savepoint(scratch, SavepointFormatType.valueOf(request.path("settleWith").asText("canonical").toUpperCase()));
        FileUtils.deleteDirectory(scratch.toFile());
    }

    /** Takes a {@code canonical} or {@code native} savepoint or a retained {@code checkpoint}, and gives its folder. */
    public String snapshot(String kind) throws Exception {
        String location = switch (kind) {
            case "canonical" -> savepoint(directory, SavepointFormatType.CANONICAL);
            case "native" -> savepoint(directory, SavepointFormatType.NATIVE);
            case "checkpoint" -> await(cluster.triggerCheckpoint(jobId));
            default -> throw new IllegalArgumentException("Unknown kind of snapshot: " + kind);
        };
        return new org.apache.flink.core.fs.Path(location).getPath();
    }

    void start() throws Exception {
        JobGraph graph = env.getStreamGraph().getJobGraph();
        if (request.has("restore")) {
            boolean allowUnclaimed = request.path("allowNonRestoredState").asBoolean(false);
            graph.setSavepointRestoreSettings(
                    SavepointRestoreSettings.forPath(request.get("restore").asText(), allowUnclaimed));
        }
        cluster = new MiniCluster(new MiniClusterConfiguration.Builder()
                .setConfiguration(configuration)
                .setCommonBindAddress("127.0.0.1")
                .setNumSlotsPerTaskManager(SLOTS)
                .build());
        cluster.start();
        jobId = cluster.submitJob(graph).get().getJobID();
        result = cluster.requestJobResult(jobId);
        while (!isRunning(await(cluster.getExecutionGraph(jobId)))) {
            throwIfEnded(POLL_MS);
        }
    }

    @Override
    public void close() throws Exception {
        if (cluster == null) {
            return;
        }
        try (MiniCluster closing = cluster) {
            if (result != null && !result.isDone()) {
                closing.cancelJob(jobId);
                result.get();
            }
        }
    }

    private String savepoint(Path parent, SavepointFormatType format) throws Exception {
        return await(cluster.triggerSavepoint(jobId, parent.toUri().toString(), false, format));
    }

    private static boolean isRunning(AccessExecutionGraph graph) {
        for (AccessExecutionVertex task : graph.getAllExecutionVertices()) {
            ExecutionState state = task.getExecutionState();
            if (state != ExecutionState.RUNNING && state != ExecutionState.FINISHED) {
                return false;
            }
        }
        return graph.getState() == JobStatus.RUNNING;
    }

    private <T> T await(CompletableFuture<T> future) throws Exception {
        try {
            CompletableFuture.anyOf(future, result).get();
            throwIfEnded(0);
            return future.get();
        } catch (ExecutionException failure) {
            throwIfEnded(TimeUnit.SECONDS.toMillis(3)); // a snapshot that fails is mostly the echo of a failing job
            throw failure;
        }
    }

    private void throwIfEnded(long waitMs) throws Exception {
        JobResult ended;
        try {
            ended = result.get(waitMs, TimeUnit.MILLISECONDS);
        } catch (TimeoutException stillRunning) {
            return;
        }
        ended.toJobExecutionResult(Run.class.getClassLoader());
        throw new IllegalStateException("The job ended, but must stay running. Give it a feed.");
    }
}
