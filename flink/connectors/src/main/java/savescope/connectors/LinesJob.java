package savescope.connectors;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.DataStream;
import savescope.harness.Job;
import savescope.harness.Run;

/** Hands the strings of each input step to a sink. A savepoint commits nothing, so it holds them as pending. */
abstract class LinesJob implements Job {
    abstract void write(Run run, DataStream<String> lines);

    @Override
    public final void build(Run run) {
        write(run, run.feed("lines", Types.STRING));
    }

    @Override
    public final void input(Run run, JsonNode input) throws Exception {
        List<String> lines = new ArrayList<>();
        input.forEach(line -> lines.add(line.asText()));
        run.send("lines", lines);
    }
}
