package savescope.connectors;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.SimpleStringSchema;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import savescope.harness.Job;
import savescope.harness.Run;

/** Reads topics from their start, and reports each record. An input step waits for the records that it lists. */
public final class KafkaSourceJob implements Job {
    @Override
    public void build(Run run) {
        List<String> topics = new ArrayList<>();
        run.options().get("topics").forEach(topic -> topics.add(topic.asText()));
        Properties settings = new Properties();
        settings.put("bootstrap.servers", run.options().get("broker").asText());
        settings.put("group.id", run.options().path("group").asText("savescope"));
        SingleOutputStreamOperator<String> records;
        if (run.options().path("legacy").asBoolean()) {
            records = Legacy.consume(run.env(), topics, settings);
        } else {
            KafkaSource<String> source = KafkaSource.<String>builder()
                    .setProperties(settings)
                    .setTopics(topics)
                    .setValueOnlyDeserializer(new SimpleStringSchema())
                    .build();
            records = run.env().fromSource(source, WatermarkStrategy.noWatermarks(), "Kafka");
        }
        Arrivals.watch(records.uid(run.uid("source")));
    }

    @Override
    public void input(Run run, JsonNode awaited) throws Exception {
        Arrivals.await(run, awaited);
    }
}
