package savescope.connectors;

import java.util.List;
import java.util.Properties;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.DataStreamSink;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** The Kafka connectors that came before KafkaSource and KafkaSink, which Flink 2 does not have. */
final class LegacyKafka {
    private LegacyKafka() {}

    static SingleOutputStreamOperator<String> consume(
            StreamExecutionEnvironment env, List<String> topics, Properties settings) {
        throw new UnsupportedOperationException("FlinkKafkaConsumer needs Flink 1.");
    }

    static DataStreamSink<String> produce(DataStream<String> lines, String topic, Properties settings) {
        throw new UnsupportedOperationException("FlinkKafkaProducer needs Flink 1.");
    }
}
