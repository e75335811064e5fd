package savescope.kryo;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple3;
import org.apache.flink.runtime.util.EnvironmentInformation;
import org.apache.flink.streaming.api.datastream.DataStream;
import savescope.harness.Job;
import savescope.harness.Run;

/**
 * State that Kryo and the job's own serializers write. Input and probes are keys by operator, beyond the samples that
 * {@code jdk} always has. With the option {@code restorable}, it leaves out samples that Kryo cannot read back.
 * With {@code expiring}, it has an operator of that name, whose state depends on the clock.
 */
public final class KryoJob implements Job {
    private static final String FEED = "commands";

    static boolean isFlink2() {
        return !EnvironmentInformation.getVersion().startsWith("1.");
    }

    @Override
    public void build(Run run) {
        TypeInformation<Tuple3<String, String, Boolean>> type = Types.TUPLE(Types.STRING, Types.STRING, Types.BOOLEAN);
        DataStream<Tuple3<String, String, Boolean>> commands = run.feed(FEED, type);
        List<KeyedPart> parts = new ArrayList<>(
                List.of(new JdkValues(), new NestedValues(), new UserClasses(), new OwnFormats()));
        if (run.options().path("expiring").asBoolean()) {
            parts.add(new ExpiringValues());
        }
        for (KeyedPart part : parts) {
            String uid = part.uid;
            part.attach(run, uid, commands.filter(command -> command.f0.equals(uid)).uid("to-" + uid)
                    .keyBy(command -> command.f1, Types.STRING));
        }
    }

    @Override
    public void input(Run run, JsonNode keys) throws Exception {
        send(run, keys, false);
    }

    @Override
    public void probe(Run run, JsonNode keys) throws Exception {
        send(run, keys, true);
    }

    private static void send(Run run, JsonNode keys, boolean probe) throws Exception {
        List<Tuple3<String, String, Boolean>> commands = new ArrayList<>();
        for (String name : Samples.all(run.options().path("restorable").asBoolean()).keySet()) {
            commands.add(Tuple3.of("jdk", name, probe));
        }
        keys.fields().forEachRemaining(operator ->
                operator.getValue().forEach(key -> commands.add(Tuple3.of(operator.getKey(), key.asText(), probe))));
        run.send(FEED, commands);
    }
}
