package savescope.harness;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;

/** Serves requests, one JSON line each, until standard input ends. tests/flink/support/flink.ts is the other end. */
public final class Main {
    private Main() {}

    public static void main(String[] arguments) throws IOException {
        PrintStream answers = System.out;
        System.setOut(System.err); // a job that prints must not corrupt an answer
        // A job that hangs never reads on, and would outlive a test that has timed out.
        ProcessHandle.current().parent().ifPresent(test -> test.onExit().thenRun(() -> Runtime.getRuntime().halt(1)));
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = requests.readLine(); line != null; line = requests.readLine()) {
            answers.println(Json.print(answer(Json.parse(line))));
            answers.flush();
        }
        System.exit(0);
    }

    private static JsonNode answer(JsonNode request) {
        try (Run run = new Run(request)) {
            Job job = (Job) Class.forName(request.get("job").asText()).getConstructor().newInstance();
            job.build(run);
            run.start();
            return play(job, run, request.get("steps"));
        } catch (Exception | LinkageError | AssertionError failure) {
            StringWriter trace = new StringWriter();
            failure.printStackTrace(new PrintWriter(trace));
            return Json.object().put("failure", trace.toString());
        }
    }

    private static JsonNode play(Job job, Run run, JsonNode steps) throws Exception {
        ObjectNode answer = Json.object();
        ArrayNode snapshots = answer.putArray("snapshots");
        ArrayNode reports = answer.putArray("reports");
        for (JsonNode step : steps) {
            if (step.has("input")) {
                job.input(run, step.get("input"));
            } else if (step.has("watermark")) {
                run.watermark(step.get("watermark").asLong());
            } else if (step.has("snapshot")) {
                snapshots.add(run.snapshot(step.get("snapshot").asText()));
            } else if (step.has("report")) {
                job.probe(run, step.get("report"));
                Seen.setReporting(true);
                run.settle();
                Seen.setReporting(false);
                reports.addArray().addAll(Seen.drain());
            } else {
                throw new IllegalArgumentException("Unknown step " + step);
            }
        }
        return answer;
    }
}
