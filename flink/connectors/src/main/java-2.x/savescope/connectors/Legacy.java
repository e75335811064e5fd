package savescope.connectors;

import java.util.List;
import java.util.Properties;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.DataStreamSink;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** The connectors that came before KafkaSource, KafkaSink and FileSink, which Flink 2 does not have. */
final class Legacy {
    private Legacy() {}

    static SingleOutputStreamOperator<String> consume(
            StreamExecutionEnvironment env, List<String> topics, Properties settings) {
        throw new UnsupportedOperationException("FlinkKafkaConsumer needs Flink 1.");
    }

    static DataStreamSink<String> produce(DataStream<String> lines, String topic, Properties settings) {
        throw new UnsupportedOperationException("FlinkKafkaProducer needs Flink 1.");
    }

    static DataStreamSink<String> writeFiles(DataStream<String> lines, Path folder) {
        throw new UnsupportedOperationException("StreamingFileSink needs Flink 1.");
    }
}
