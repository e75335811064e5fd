package savescope.broker;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.Writer;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import kafka.tools.StorageTool;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.utils.Time;

/** One Kafka broker on loopback, until standard input ends. tests/flink/support/kafka.ts is the other end. */
public final class Broker {
    private static final String LOOPBACK = "127.0.0.1";

    private Broker() {}

    /** Takes a folder for the data, then settings as KEY=VALUE. Prints its address, then an answer to each line. */
    public static void main(String[] arguments) throws IOException {
        PrintStream answers = System.out;
        System.setOut(System.err);
        String address = start(Path.of(arguments[0]), List.of(arguments).subList(1, arguments.length));
        answers.println(address);
        Client client = new Client(address);
        ObjectMapper json = new ObjectMapper();
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = requests.readLine(); line != null; line = requests.readLine()) {
            Map<String, Object> answer;
            try {
                answer = Map.of("result", client.answer(json.readTree(line)));
            } catch (Exception failure) {
                answer = Map.of("failure", failure.toString());
            }
            answers.println(json.writeValueAsString(answer));
        }
        Runtime.getRuntime().halt(0);
    }

    private static String start(Path folder, List<String> overrides) throws IOException {
        String address;
        String controller;
        try (ServerSocket first = freePort(); ServerSocket second = freePort()) {
            address = LOOPBACK + ":" + first.getLocalPort();
            controller = LOOPBACK + ":" + second.getLocalPort();
        }
        Properties settings = new Properties();
        settings.put("process.roles", "broker,controller");
        settings.put("node.id", "1");
        settings.put("listeners", "PLAINTEXT://" + address + ",CONTROLLER://" + controller);
        settings.put("advertised.listeners", "PLAINTEXT://" + address);
        settings.put("controller.listener.names", "CONTROLLER");
        settings.put("controller.quorum.voters", "1@" + controller);
        settings.put("log.dirs", folder.resolve("log").toString());
        settings.put("log.cleaner.enable", "false");
        settings.put("auto.create.topics.enable", "false");
        settings.put("broker.session.timeout.ms", "600000"); // a busy machine must not fence the only broker
        settings.put("offsets.topic.num.partitions", "1");
        settings.put("offsets.topic.replication.factor", "1");
        settings.put("transaction.state.log.num.partitions", "1");
        settings.put("transaction.state.log.replication.factor", "1");
        settings.put("transaction.state.log.min.isr", "1");
        settings.put("transaction.abort.timed.out.transaction.cleanup.interval.ms", "500");
        overrides.forEach(setting -> settings.put(setting.split("=", 2)[0], setting.split("=", 2)[1]));

        Path file = folder.resolve("server.properties");
        try (Writer writer = Files.newBufferedWriter(file)) {
            settings.store(writer, null);
        }
        String[] format = {"format", "--cluster-id=" + Uuid.randomUuid(), "--config", file.toString()};
        StorageTool.execute(format, System.err);
        new KafkaRaftServer(KafkaConfig.fromProps(settings, false), Time.SYSTEM).startup();
        return address;
    }

    private static ServerSocket freePort() throws IOException {
        return new ServerSocket(0, 1, InetAddress.getByName(LOOPBACK));
    }
}
