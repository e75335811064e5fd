package savescope.connectors;

import java.util.Properties;
import org.apache.flink.api.common.serialization.SimpleStringSchema;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.streaming.api.datastream.DataStream;
import savescope.harness.Run;

/** Writes to a topic exactly once, with one transaction for each subtask and snapshot. */
public final class KafkaSinkJob extends LinesJob {
    @Override
    void write(Run run, DataStream<String> lines) {
        String topic = run.options().get("topic").asText();
        Properties settings = new Properties();
        settings.put("bootstrap.servers", run.options().get("broker").asText());
        settings.put("transaction.timeout.ms", run.options().path("transactionTimeoutMs").asText("600000"));
        if (run.options().path("legacy").asBoolean()) {
            Legacy.produce(lines, topic, settings).uid(run.uid("sink"));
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
}
