package savescope.cluster;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.common.JobExecutionResult;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.util.ExceptionUtils;
import org.apache.flink.util.FileUtils;

/**
 * What `flink run` does with a job that was written out. It runs the packed command, and submits the jobs that
 * the command asks for; so the command commits, or cleans up, as it does anywhere. lib/work/cluster/flink-run.ts gives
 * the lines that the two exchange.
 */
final class Driver {
    private static final String REQUEST = "\u0001savescope ";

    private final Plan plan;
    private final File jar;
    private final File runtime;
    private PrintStream answers;
    private JobClient job;
    private CompletableFuture<Void> ended = CompletableFuture.completedFuture(null);

    Driver(Plan plan, File jar, File runtime) {
        this.plan = plan;
        this.jar = jar;
        this.runtime = runtime;
    }

    void run() throws Exception {
        Path folder = Files.createTempDirectory("savescope");
        try {
            Process command = start(new Installation(plan, runtime, jar, folder), folder);
            Thread stop = new Thread(() -> {
                command.toHandle().destroy();
                command.onExit().join();
                FileUtils.deleteDirectoryQuietly(folder.toFile());
            });
            Runtime.getRuntime().addShutdownHook(stop);
            String lastLine = serve(command);
            if (command.waitFor() != 0) {
                throw new IOException("Savescope ended with status " + command.exitValue() + ". " + lastLine);
            }
        } finally {
            FileUtils.deleteDirectoryQuietly(folder.toFile());
        }
    }

    private Process start(Installation installation, Path folder) throws IOException {
        ProcessBuilder builder = new ProcessBuilder(installation.node,
                installation.bundle.resolve(plan.text("command")).toString());
        builder.command().addAll(plan.arguments());
        // Where this folder is missing, a relative path leads outside the shared folders, and is refused.
        File working = new File(plan.text("folder"));
        builder.directory(working.isDirectory() ? working : folder.toFile());
        int parallelism = StreamExecutionEnvironment.getExecutionEnvironment().getParallelism();
        builder.environment().put("SAVESCOPE_DRIVER", Math.max(1, parallelism) + " " + jar.getAbsolutePath());
        builder.environment().put("TMPDIR", folder.toString());
        builder.environment().put("SAVESCOPE_HOME", folder.toString());
        try {
            return builder.redirectOutput(ProcessBuilder.Redirect.INHERIT).start();
        } catch (IOException cause) {
            throw Failures.refusal("Node does not start here (" + cause.getMessage() + ")", Installation.NODE_REMEDY);
        }
    }

    /** Answers requests until the command ends, and gives the last of its other lines. */
    private String serve(Process command) throws IOException {
        answers = new PrintStream(command.getOutputStream(), true, StandardCharsets.UTF_8);
        BufferedReader lines = new BufferedReader(
                new InputStreamReader(command.getErrorStream(), StandardCharsets.UTF_8));
        String lastLine = "";
        for (String line = lines.readLine(); line != null; line = lines.readLine()) {
            if (line.startsWith(REQUEST + "run ")) {
                submit(new File(line.substring((REQUEST + "run ").length())));
            } else if (line.equals(REQUEST + "cancel")) {
                cancel();
            } else {
                System.err.println(line);
                lastLine = line;
            }
        }
        cancel();
        return lastLine;
    }

    private void cancel() {
        if (!ended.isDone()) {
            job.cancel();
        }
    }

    private void submit(File jobJar) {
        try {
            job = Main.submit(jobJar, runtime);
            ended = job.getJobExecutionResult().thenAccept(this::report).exceptionally(this::reportFailure);
        } catch (Exception cause) {
            reportFailure(cause);
        }
    }

    private void report(JobExecutionResult outcome) {
        for (Map.Entry<String, Object> accumulator : outcome.getAllAccumulatorResults().entrySet()) {
            if (accumulator.getKey().startsWith(Lane.RESULT)) {
                byte[] result = (byte[]) ((List<?>) accumulator.getValue()).get(0);
                answers.println("result " + encode(result) + " " + accumulator.getKey());
            }
        }
        answers.println("done");
    }

    private Void reportFailure(Throwable cause) {
        answers.println("failed " + encode(ExceptionUtils.stringifyException(cause).getBytes(StandardCharsets.UTF_8)));
        return null;
    }

    private static String encode(byte[] bytes) {
        return Base64.getEncoder().encodeToString(bytes);
    }
}
