package savescope.basics;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import savescope.harness.Job;
import savescope.harness.Json;
import savescope.harness.Run;

/**
 * Every kind of state over the basic types. Input and probes are keys by operator: {@code {"longs": [1, 2]}}.
 * Options: {@code without}, a keyed operator to leave out; {@code hashes}, usual UID to the hash to restore from.
 */
public final class BasicsJob implements Job {
    private static final String FEED = "commands";

    private Run run;
    private DataStream<Command> commands;

    @Override
    public void build(Run newRun) {
        run = newRun;
        commands = run.feed(FEED, Types.POJO(Command.class));
        keyed("longs", 128, Types.LONG, JsonNode::asLong, new EveryKind());
        keyed("ints", 128, Types.INT, JsonNode::asInt, new Counter<>());
        // Above 128, a key group's number takes two bytes.
        keyed("strings", 129, Types.STRING, JsonNode::asText, new Counter<>());
        keyed("tuples", 300, Types.TUPLE(Types.STRING, Types.INT),
                key -> Tuple2.of(key.get("f0").asText(), key.get("f1").asInt()), new Counter<>());
        keyed("edges", 8, Types.INT, JsonNode::asInt, new EdgeValues());
        keyed("sealed", 8, Types.INT, JsonNode::asInt, new AroundSealed());
        keyed("partial", 8, Types.INT, JsonNode::asInt, new PartlyRegistered());
        commands.broadcast().map(new OperatorStates()).name(OperatorStates.UID).uid(run.uid(OperatorStates.UID))
                .map(command -> command).name("stateless").uid("stateless");
    }

    @Override
    public void input(Run running, JsonNode keys) throws Exception {
        running.send(FEED, commands(keys, false));
    }

    @Override
    public void probe(Run running, JsonNode keys) throws Exception {
        running.send(FEED, commands(keys, true));
    }

    private <K> void keyed(String uid, int maxParallelism, TypeInformation<K> keyType,
            KeySelector<JsonNode, K> toKey, CommandFunction<K> function) {
        if (uid.equals(run.options().path("without").asText())) {
            return;
        }
        SingleOutputStreamOperator<Command> operator = function.attach(run, uid, commands
                .filter(command -> command.operator.equals(uid)).name("to " + uid).uid("to-" + uid).setParallelism(1)
                .keyBy(command -> toKey.getKey(Json.parse(command.keyJson)), keyType));
        operator.setMaxParallelism(maxParallelism);
        if (run.options().path("hashes").has(uid)) {
            operator.setUidHash(run.options().get("hashes").get(uid).asText());
        }
    }

    private static List<Command> commands(JsonNode keys, boolean probe) {
        List<Command> commands = new ArrayList<>();
        keys.fields().forEachRemaining(operator -> {
            for (int position = 0; position < operator.getValue().size(); position++) {
                commands.add(Command.of(
                        operator.getKey(), Json.print(operator.getValue().get(position)), position, probe));
            }
        });
        return commands;
    }
}
