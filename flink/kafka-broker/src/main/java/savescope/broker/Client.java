package savescope.broker;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.tools.consumer.group.ConsumerGroupCommand;

/** What tests ask of the broker. */
final class Client {
    private final String address;
    private final Admin admin;

    Client(String address) {
        this.address = address;
        admin = Admin.create(Map.of("bootstrap.servers", address));
    }

    Object answer(JsonNode request) throws Exception {
        String name = request.get("name").asText();
        return switch (request.get("do").asText()) {
            case "createTopic" -> createTopic(name, request.get("partitions").asInt());
            case "send" -> send(name, request.get("partition").asInt(), request.get("values"));
            case "committed" -> committed(name);
            case "fence" -> fence(name);
            case "resetOffsets" -> resetOffsets(name, request.get("file").asText());
            default -> throw new IllegalArgumentException("Unknown request " + request);
        };
    }

    private boolean createTopic(String topic, int partitions) throws Exception {
        admin.createTopics(List.of(new NewTopic(topic, partitions, (short) 1))).all().get();
        try (KafkaProducer<String, String> producer = producer(Map.of("bootstrap.servers", address))) {
            return producer.partitionsFor(topic).size() == partitions; // waits until the broker knows of it
        }
    }

    private boolean send(String topic, int partition, JsonNode values) throws Exception {
        try (KafkaProducer<String, String> producer = producer(Map.of("bootstrap.servers", address))) {
            for (JsonNode value : values) {
                producer.send(new ProducerRecord<>(topic, partition, null, value.asText())).get();
            }
        }
        return true;
    }

    /** Reads partition 0 to its very end, and so waits for every open transaction in it. */
    private List<String> committed(String topic) throws Exception {
        TopicPartition partition = new TopicPartition(topic, 0);
        long end = admin.listOffsets(Map.of(partition, OffsetSpec.latest())).partitionResult(partition).get().offset();
        Map<String, Object> settings = Map.of("bootstrap.servers", address, "isolation.level", "read_committed");
        List<String> values = new ArrayList<>();
        try (var consumer = new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer())) {
            consumer.assign(List.of(partition));
            consumer.seek(partition, 0);
            while (consumer.position(partition) < end) {
                consumer.poll(Duration.ofMillis(100)).forEach(record -> values.add(record.value()));
            }
        }
        return values;
    }

    private boolean fence(String transactionalId) {
        try (var producer = producer(Map.of("bootstrap.servers", address, "transactional.id", transactionalId))) {
            producer.initTransactions();
        }
        return true;
    }

    /** Runs kafka-consumer-groups, and gives the offsets that the group then has. */
    private Map<String, Long> resetOffsets(String group, String file) throws Exception {
        ConsumerGroupCommand.main(new String[] {
            "--bootstrap-server", address, "--group", group, "--reset-offsets", "--from-file", file, "--execute",
            "--timeout", "60000",
        });
        Map<String, Long> offsets = new TreeMap<>();
        admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata().get()
                .forEach((partition, offset) -> offsets.put(partition.toString(), offset.offset()));
        return offsets;
    }

    private static KafkaProducer<String, String> producer(Map<String, Object> settings) {
        return new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
    }
}
