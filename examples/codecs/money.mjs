// A plug-in for flink/kryo's MoneySerializer. Try it:
//   savescope export tests/fixtures/kryo/2.2/savepoint --operator own --table keyed --codecs examples/codecs/money.mjs
export default {
  snapshots: {
    "savescope.kryo.MoneySerializer$MoneySnapshot": (snapshot) => {
      const currency = snapshot.input.readUTF();
      return {
        read: (input) => ({ currency, units: input.readLong(), cents: input.readByte() }),
        write(output, { units, cents }) {
          if (Math.abs(Number(cents)) > 99) throw new Error("cents go up to 99");
          output.writeLong(units);
          output.writeByte(cents);
        },
      };
    },
  },
};
