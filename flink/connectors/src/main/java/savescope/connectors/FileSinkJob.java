package savescope.connectors;

import org.apache.flink.api.common.serialization.SimpleStringEncoder;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.core.fs.Path;
import org.apache.flink.core.io.SimpleVersionedSerializer;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.sink.filesystem.BucketAssigner;
import org.apache.flink.streaming.api.functions.sink.filesystem.PartFileInfo;
import org.apache.flink.streaming.api.functions.sink.filesystem.RollingPolicy;
import org.apache.flink.streaming.api.functions.sink.filesystem.bucketassigners.SimpleVersionedStringSerializer;
import savescope.harness.Run;

/** Puts each line in a file of its own, in the bucket of its first letter. A bucket's last file stays in progress. */
public final class FileSinkJob extends LinesJob {
    static final BucketAssigner<String, String> BY_LETTER = new ByLetter();
    static final RollingPolicy<String, String> EACH_LINE = new EachLine();

    private static final class EachLine implements RollingPolicy<String, String> {
        private static final long serialVersionUID = 1L;

        @Override
        public boolean shouldRollOnEvent(PartFileInfo<String> file, String line) {
            return true;
        }

        @Override
        public boolean shouldRollOnCheckpoint(PartFileInfo<String> file) {
            return false;
        }

        @Override
        public boolean shouldRollOnProcessingTime(PartFileInfo<String> file, long time) {
            return false;
        }
    }

    private static final class ByLetter implements BucketAssigner<String, String> {
        private static final long serialVersionUID = 1L;

        @Override
        public String getBucketId(String line, Context context) {
            return line.substring(0, 1);
        }

        @Override
        public SimpleVersionedSerializer<String> getSerializer() {
            return SimpleVersionedStringSerializer.INSTANCE;
        }
    }

    static FileSink<String> sink(Path folder) {
        return FileSink.forRowFormat(folder, new SimpleStringEncoder<String>())
                .withBucketAssigner(BY_LETTER)
                .withRollingPolicy(EACH_LINE)
                .build();
    }

    @Override
    void write(Run run, DataStream<String> lines) {
        Path folder = new Path(run.options().get("folder").asText());
        boolean isLegacy = run.options().path("legacy").asBoolean();
        (isLegacy ? Legacy.writeFiles(lines, folder) : lines.sinkTo(sink(folder))).uid(run.uid("sink"));
    }
}
