package savescope.connectors;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.TextLineInputFormat;
import org.apache.flink.core.fs.FSDataInputStream;
import org.apache.flink.core.fs.Path;
import savescope.harness.Job;
import savescope.harness.Run;

/** Watches a folder and reports each line. With {@code stall}, a reader takes a split and never gets into its file. */
public final class FileSourceJob implements Job {
    private static final class StallingFormat extends TextLineInputFormat {
        private static final long serialVersionUID = 1L;

        @Override
        public Reader createReader(Configuration configuration, FSDataInputStream stream) throws IOException {
            Arrivals.note("stalled");
            new Semaphore(0).acquireUninterruptibly();
            return super.createReader(configuration, stream);
        }
    }

    @Override
    public void build(Run run) {
        TextLineInputFormat format =
                run.options().path("stall").asBoolean() ? new StallingFormat() : new TextLineInputFormat();
        FileSource<String> source = FileSource
                .forRecordStreamFormat(format, new Path(run.options().get("folder").asText()))
                .monitorContinuously(Duration.ofMillis(100))
                .build();
        Arrivals.watch(run.env().fromSource(source, WatermarkStrategy.noWatermarks(), "Files").uid(run.uid("source")));
    }

    @Override
    public void input(Run run, JsonNode awaited) throws Exception {
        Arrivals.await(run, awaited);
    }
}
