package savescope.baseline;

import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.RuntimeExecutionMode;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.state.StateBackend;
import org.apache.flink.runtime.state.StateBackendLoader;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** The benchmark's tasks, done with the State Processor API: {@code Baseline BACKEND TASK SOURCE ARGUMENT...}. */
public final class Baseline {
    private Baseline() {}

    public static void main(String[] arguments) throws Exception {
        Configuration settings = settings(arguments[0]);
        StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment(settings);
        env.setRuntimeMode(RuntimeExecutionMode.BATCH);
        StateBackend backend = StateBackendLoader.loadStateBackendFromConfig(
                settings, Baseline.class.getClassLoader(), null);
        Reads reads = new Reads(env, backend, arguments[2]);
        Writes writes = new Writes(env, backend, arguments[2]);
        switch (arguments[1]) {
            case "page" -> reads.page(Integer.parseInt(arguments[3]));
            case "get" -> reads.get(Long.parseLong(arguments[3]));
            case "export" -> reads.export(arguments[3]);
            case "aggregate" -> reads.aggregate();
            case "edit" -> writes.edit(arguments[3], Long.parseLong(arguments[4]), Long.parseLong(arguments[5]));
            case "remap" -> writes.remap(arguments[3], arguments[4]);
            case "update" -> writes.update(arguments[3]);
            case "rescale" -> writes.rescale(arguments[3], Integer.parseInt(arguments[4]));
            case "bootstrap" -> writes.bootstrap(arguments[3], Integer.parseInt(arguments[4]));
            default -> throw new IllegalArgumentException("There is no task named " + arguments[1]);
        }
        System.out.flush();
        Runtime.getRuntime().halt(0); // the answer is complete, so the cluster's shutdown is not timed
    }

    private static Configuration settings(String backend) {
        Map<String, String> keys = new HashMap<>();
        for (String host : new String[] {"rest", "jobmanager.rpc"}) {
            keys.put(host + ".address", "127.0.0.1");
        }
        for (String bound : new String[] {"rest.bind-address", "jobmanager.bind-host", "taskmanager.bind-host"}) {
            keys.put(bound, "127.0.0.1");
        }
        keys.put("rest.bind-port", "0");
        keys.put("heartbeat.timeout", "600000");
        keys.put("state.backend.type", backend);
        keys.put("parallelism.default", String.valueOf(Runtime.getRuntime().availableProcessors()));
        keys.put("pipeline.object-reuse", "true");
        // A local cluster's defaults would starve the sorter, the shuffle and RocksDB.
        keys.put("taskmanager.memory.managed.size", "2g");
        keys.put("taskmanager.memory.network.min", "256m");
        keys.put("taskmanager.memory.network.max", "256m");
        keys.put("state.backend.rocksdb.memory.managed", "false");
        keys.put("state.backend.rocksdb.block.cache-size", "256m");
        keys.put("state.backend.rocksdb.use-bloom-filter", "true");
        return Configuration.fromMap(keys);
    }
}
