package savescope.types

import com.fasterxml.jackson.databind.JsonNode
import com.fasterxml.jackson.databind.node.ObjectNode
import java.util.Optional
import org.apache.flink.api.common.typeinfo.TypeInformation
import org.apache.flink.api.scala._
import org.apache.flink.streaming.api.functions.sink.TwoPhaseCommitSinkFunction._
import org.apache.flink.streaming.connectors.kafka.FlinkKafkaProducer._
import savescope.harness.Json
import scala.collection.JavaConverters._
import scala.util.{Success, Try}

object Suit extends Enumeration {
  val Hearts: Value = Value
  val Spades: Value = Value("of spades")
}

case class Order(id: Long, note: Option[String], suit: Suit.Value, lines: List[(String, Int)])

case class Account(bank: String, number: Long, rate: Double, share: Float, open: Boolean)

/** What only Flink 1 has: Scala's types, as Flink's macros describe them, and the old Kafka producer's state. */
class ScalaJob extends NumberedJob {
  override protected def declare(): Unit = {
    values("scala", () => ScalaJob.samples.asJava)
    values("kafka-producer", () => ProducerSamples.samples.asJava)
    keys[Account]("case-class", createTypeInformation[Account], n => ScalaJob.account(n), key => ScalaJob.show(key))
    keys[(Long, String)](
      "scala-tuple", createTypeInformation[(Long, String)], n => (-n.toLong, s"é$n"), key => ScalaJob.show(key))
  }
}

object ScalaJob {
  def account(n: Int): Account =
    Account(s"bank $n", (n - 9L) << n, Seq(n, n / 2.0, n / 3.0, n * 1e10)(n % 4), n / 4f, n % 3 == 0)

  def samples: Seq[Sample[_]] = Seq(
    sample("order",
      Order(Long.MinValue, Some("gift"), Suit.Spades, List(("a", 1), null)), Order(0, None, Suit.Hearts, Nil)),
    sample[List[Option[Option[String]]]]("options",
      List(None, Some(None), Some(Some(null)), Some(Some(""))), List(None)),
    sample[Either[Int, String]]("either", Left(-1), Right(null), Right("right")),
    sample[Try[Long]]("try", Success(1L), Success(Long.MaxValue)),
    sample[(Unit, Int)]("unit", ((), 1), ((), 2)),
    sample[Set[Int]]("set", Set(3, 1), Set(2)),
    sample[Map[String, Long]]("byName", Map("a" -> 1L, "b" -> -1L), Map("é" -> 0L)),
    sample[Map[Int, Vector[Double]]]("byNumber", Map(1 -> Vector(0.5, -0.0)), Map(2 -> Vector())),
    sample[Array[Account]]("array", Array(account(1), null), Array(account(2))))

  private def sample[T: TypeInformation](name: String, values: T*): Sample[T] =
    new Sample[T](name, Sample.serializer(implicitly[TypeInformation[T]]), values.asJava, value => show(value))

  def show(value: Any): JsonNode = value match {
    case None => Json.of(null)
    case Some(inner) =>
      val json = show(inner)
      if (json.isNull || json.has("$some")) Json.fields("$some", json) else json
    case Left(inner) => Json.fields("left", show(inner))
    case Right(inner) => Json.fields("right", show(inner))
    case Success(inner) => Json.fields("success", show(inner))
    case () => Json.`object`()
    case constant: Enumeration#Value => Json.of(constant.toString)
    case map: Map[_, _] => Json.of(map.mapValues(show).asJava)
    case elements: Iterable[_] => Json.of(elements.toList.map(show).asJava)
    case array: Array[_] => show(array.toList)
    case product: Product =>
      val fields = product.productIterator.zipWithIndex.flatMap { case (field, at) => Seq(s"f$at", show(field)) }
      Json.fields(fields.toSeq: _*)
    case other => Json.of(other)
  }
}

/** The serializers alone: no producer is made, and no broker is needed. */
object ProducerSamples {
  private type Transactions = State[KafkaTransactionState, KafkaTransactionContext]

  def samples: Seq[Sample[_]] = Seq(
    new Sample[NextTransactionalIdHint](
      "hint",
      new NextTransactionalIdHintSerializer,
      Seq(new NextTransactionalIdHint(3, 40), new NextTransactionalIdHint(1, Long.MaxValue)).asJava,
      hint => Json.of(hint)),
    new Sample[Transactions](
      "transactions",
      new StateSerializer(new TransactionStateSerializer, new ContextStateSerializer),
      Seq[Transactions](
        new State(holder("open-é", 5), Seq(holder(null, -1)).asJava,
          Optional.of(new KafkaTransactionContext(Set("a").asJava))),
        new State(null, Seq(holder("a", 1), holder("b", 2)).asJava, Optional.empty[KafkaTransactionContext]())).asJava,
      state => show(state)))

  private def holder(id: String, number: Int) =
    new TransactionHolder(new KafkaTransactionState(id, number.toLong, number.toShort, null), 1000L * number)

  private def show(state: Transactions): JsonNode = Json.fields(
    "pendingTransaction", Option(state.getPendingTransaction).map(show).orNull,
    "pendingCommitTransactions", state.getPendingCommitTransactions.asScala.map(show).asJava,
    "context", state.getContext.orElse(null))

  private def show(holder: TransactionHolder[KafkaTransactionState]): JsonNode = {
    val fields = Json.of(holder)
    val handle = fields.get("handle").asInstanceOf[ObjectNode]
    Json.fields("handle", handle.retain("transactionalId", "producerId", "epoch"),
      "startTime", fields.get("transactionStartTime"))
  }
}
