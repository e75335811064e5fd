package savescope.connectors;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import org.apache.flink.api.common.serialization.SimpleStringSchema;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.streaming.api.datastream.DataStream;
import savescope.harness.Job;
import savescope.harness.Run;

/**
 * Writes the strings of each input step to a topic, exactly once. A savepoint commits nothing, so it holds one pending
 * transaction for each subtask that has written since the snapshot before.
 */
public final class KafkaSinkJob implements Job {
    @Override
    public void build(Run run) {
        String topic = run.options().get("topic").asText();
        Properties settings = new Properties();
        settings.put("bootstrap.servers", run.options().get("broker").asText());
        settings.put("transaction.timeout.ms", run.options().path("transactionTimeoutMs").asText("600000"));
        DataStream<String> lines = run.feed("lines", Types.STRING);
        if (run.options().path("legacy").asBoolean()) {
            LegacyKafka.produce(lines, topic, settings).uid(run.uid("sink"));
            return;
        }
        KafkaSink<String> sink = KafkaSink.<String>builder()
                .setKafkaProducerConfig(settings)
                .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE)
                .setTransactionalIdPrefix(topic)
                .setRecordSerializer(KafkaRecordSerializationSchema.builder()
                        .setTopic(topic)
                        .setValueSerializationSchema(new SimpleStringSchema())
                        .build())
                .build();
        lines.sinkTo(sink).uid(run.uid("sink"));
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        List<String> lines = new ArrayList<>();
        input.forEach(line -> lines.add(line.asText()));
        run.send("lines", lines);
    }
}
