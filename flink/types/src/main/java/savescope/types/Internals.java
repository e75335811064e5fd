package savescope.types;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import org.apache.flink.api.common.typeutils.base.LongSerializer;
import org.apache.flink.api.common.typeutils.base.StringSerializer;
import org.apache.flink.cep.nfa.ComputationState;
import org.apache.flink.cep.nfa.DeweyNumber;
import org.apache.flink.cep.nfa.NFAState;
import org.apache.flink.cep.nfa.NFAStateSerializer;
import org.apache.flink.cep.nfa.sharedbuffer.EventId;
import org.apache.flink.cep.nfa.sharedbuffer.NodeId;
import org.apache.flink.cep.nfa.sharedbuffer.SharedBufferEdge;
import org.apache.flink.cep.nfa.sharedbuffer.SharedBufferNode;
import org.apache.flink.cep.nfa.sharedbuffer.SharedBufferNodeSerializer;
import org.apache.flink.runtime.state.ttl.TtlStateFactory.TtlSerializer;
import org.apache.flink.runtime.state.ttl.TtlValue;
import org.apache.flink.streaming.api.windowing.windows.GlobalWindow;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.streaming.runtime.streamrecord.StreamElement;
import org.apache.flink.streaming.runtime.streamrecord.StreamElementSerializer;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import savescope.harness.Json;

/** The types that Flink's own operators keep out of a job's sight, put in plain value states. */
final class Internals {
    private static final EventId EVENT = new EventId(3, Long.MAX_VALUE);
    private static final NodeId NODE = new NodeId(EVENT, "é");

    private Internals() {}

    static List<Sample<?>> samples() {
        return List.of(
                Sample.of("timeWindow", new TimeWindow.Serializer(),
                        new TimeWindow(Long.MIN_VALUE, Long.MAX_VALUE), new TimeWindow(-1, 0)),
                Sample.of("globalWindow", new GlobalWindow.Serializer(), GlobalWindow.get(), GlobalWindow.get()),
                new Sample<TtlValue<String>>("ttl",
                        new TtlSerializer<>(LongSerializer.INSTANCE, StringSerializer.INSTANCE),
                        List.of(new TtlValue<>("a", Long.MAX_VALUE), new TtlValue<>(null, -1)),
                        ttl -> Json.fields("value", ttl.getUserValue(), "lastAccess", ttl.getLastAccessTimestamp())),
                new Sample<>("streamRecord", new StreamElementSerializer<>(StringSerializer.INSTANCE),
                        List.of(new StreamRecord<>("timed", Long.MIN_VALUE), new StreamRecord<>(null)),
                        Internals::showRecord),
                new Sample<>("matches", new NFAStateSerializer(), matches(), state -> Json.fields(
                        "partialMatches", showMatches(state.getPartialMatches()),
                        "completedMatches", showMatches(state.getCompletedMatches()))),
                new Sample<>("node", new SharedBufferNodeSerializer(), nodes(), Internals::showNode));
    }

    private static List<NFAState> matches() {
        Queue<ComputationState> completed = new PriorityQueue<>(NFAState.COMPUTATION_STATE_COMPARATOR);
        completed.add(ComputationState.createState("last", NODE, new DeweyNumber(2).addStage(), 5, 6, EVENT));
        NFAState fresh = new NFAState(List.of(ComputationState.createStartState("first")));
        return List.of(fresh, new NFAState(fresh.getCompletedMatches(), completed));
    }

    private static List<SharedBufferNode> nodes() {
        SharedBufferNode linked = new SharedBufferNode();
        linked.addEdge(new SharedBufferEdge(null, new DeweyNumber(1)));
        linked.addEdge(new SharedBufferEdge(NODE, new DeweyNumber(-1).addStage()));
        linked.getEdges().get(1).lock();
        return List.of(linked, new SharedBufferNode());
    }

    private static JsonNode showRecord(StreamElement element) {
        StreamRecord<String> record = element.asRecord();
        Long timestamp = record.hasTimestamp() ? record.getTimestamp() : null;
        return Json.fields("value", record.getValue(), "timestamp", timestamp);
    }

    private static List<JsonNode> showMatches(Queue<ComputationState> matches) {
        return matches.stream().<JsonNode>map(match -> Json.fields(
                "state", match.getCurrentStateName(),
                "previousEntry", showNodeId(Json.of(match.getPreviousBufferEntry())),
                "version", Json.of(match.getVersion()).get("deweyNumber"),
                "startTimestamp", match.getStartTimestamp(),
                "previousTimestamp", match.getPreviousTimestamp(),
                "startEvent", match.getStartEventID())).toList();
    }

    // Not all of these fields have public getters, so they are taken by reflection.
    private static JsonNode showNode(SharedBufferNode node) {
        return Json.fields("edges", node.getEdges().stream().map(Json::of).map(edge -> Json.fields(
                "references", edge.get("refCounter"),
                "element", Json.fields(
                        "target", showNodeId(edge.at("/element/target")),
                        "version", edge.at("/element/deweyNumber/deweyNumber")))).toList());
    }

    private static JsonNode showNodeId(JsonNode id) {
        return id.isNull() ? id : Json.fields("event", id.get("eventId"), "page", id.get("pageName"));
    }
}
