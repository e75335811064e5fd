package savescope.connectors;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Properties;
import org.apache.flink.api.common.serialization.SimpleStringEncoder;
import org.apache.flink.api.common.serialization.SimpleStringSchema;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.DataStreamSink;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.filesystem.StreamingFileSink;
import org.apache.flink.streaming.connectors.kafka.FlinkKafkaConsumer;
import org.apache.flink.streaming.connectors.kafka.FlinkKafkaProducer;
import org.apache.flink.streaming.connectors.kafka.KafkaSerializationSchema;
import org.apache.kafka.clients.producer.ProducerRecord;

/** The connectors that came before KafkaSource, KafkaSink and FileSink. */
@SuppressWarnings("deprecation")
final class Legacy {
    private Legacy() {}

    static SingleOutputStreamOperator<String> consume(
            StreamExecutionEnvironment env, List<String> topics, Properties settings) {
        FlinkKafkaConsumer<String> consumer = new FlinkKafkaConsumer<>(topics, new SimpleStringSchema(), settings);
        // With the filter, a topic that the job no longer names would vanish without our help.
        return env.addSource(consumer.setStartFromEarliest().disableFilterRestoredPartitionsWithSubscribedTopics());
    }

    static DataStreamSink<String> produce(DataStream<String> lines, String topic, Properties settings) {
        KafkaSerializationSchema<String> schema =
                (line, timestamp) -> new ProducerRecord<>(topic, line.getBytes(StandardCharsets.UTF_8));
        FlinkKafkaProducer<String> producer =
                new FlinkKafkaProducer<>(topic, schema, settings, FlinkKafkaProducer.Semantic.EXACTLY_ONCE, 3);
        producer.setTransactionalIdPrefix(topic);
        return lines.addSink(producer);
    }

    static DataStreamSink<String> writeFiles(DataStream<String> lines, Path folder) {
        return lines.addSink(StreamingFileSink.forRowFormat(folder, new SimpleStringEncoder<String>())
                .withBucketAssigner(FileSinkJob.BY_LETTER)
                .withRollingPolicy(FileSinkJob.EACH_LINE)
                .build());
    }
}
