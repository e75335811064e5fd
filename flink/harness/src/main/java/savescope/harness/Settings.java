package savescope.harness;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.configuration.Configuration;

/** A request as Flink's configuration. Keys that Flink 2 renamed are set under both names. */
final class Settings {
    private static final String LOOPBACK = "127.0.0.1";

    private Settings() {}

    static Configuration of(JsonNode request, Path directory) {
        Map<String, String> keys = new HashMap<>();
        for (String key : new String[] {"rest.address", "rest.bind-address", "jobmanager.rpc.address",
            "jobmanager.bind-host", "taskmanager.host", "taskmanager.bind-host"}) {
            keys.put(key, LOOPBACK);
        }
        keys.put("rest.bind-port", "0");
        keys.put("pekko.ask.timeout", "5 min");
        keys.put("heartbeat.timeout", "600000");
        keys.put("restart-strategy.type", "none");
        keys.put("state.backend.type", request.path("backend").asText("hashmap"));
        keys.put("parallelism.default", request.path("parallelism").asText("2"));
        if (request.has("maxParallelism")) {
            keys.put("pipeline.max-parallelism", request.get("maxParallelism").asText());
        }

        // Checkpoints are on and retained, but are taken only when a step asks for one.
        keys.put("execution.checkpointing.interval", "3650 d");
        keys.put("execution.checkpointing.externalized-checkpoint-retention", "RETAIN_ON_CANCELLATION");
        keys.put("execution.checkpointing.tolerable-failed-checkpoints", "100"); // or the cause is only in the log
        keys.put("state.checkpoints.num-retained", "100");
        keys.put("execution.checkpointing.num-retained", "100");
        String checkpoints = directory.resolve("checkpoints").toUri().toString();
        keys.put("state.checkpoints.dir", checkpoints);
        keys.put("execution.checkpointing.dir", checkpoints);

        request.path("config").fields().forEachRemaining(key -> keys.put(key.getKey(), key.getValue().asText()));
        return Configuration.fromMap(keys);
    }
}
