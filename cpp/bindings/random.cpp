#include "engine_views.hpp"

namespace rmsgof::bindings {
namespace {

Array draw(const Sampler& sampler, py::ssize_t tables, Key key, unsigned threads) {
  Array counts({tables, static_cast<py::ssize_t>(sampler.bins())});
  const auto out = mutable_view(counts);
  without_gil([&] { draw_tables(sampler, seed_of(key), out, threads); });
  return counts;
}

}  // namespace

void bind_random(py::module_ module) {
  using Words = ArrayOf<std::uint32_t>;
  bind_class<Cmwc4096>(module, "Cmwc4096")
      .def(py::init([](Key key) { return Cmwc4096(seed_of(key)); }))
      .def(py::init(
          [](const Words& words, std::uint32_t carry) { return Cmwc4096(view(words), carry); }))
      // The GIL stays held: it is what keeps two Python threads from sharing the state.
      .def("fill",
           [](Cmwc4096& generator, Words out) {
             for (std::uint32_t& word : mutable_view(out)) word = generator.next();
           })
      .def("next_key",
           [](Cmwc4096& generator) {
             const Seed seed = generator.next_seed();
             return Key{seed.low, seed.high};
           })
      .def("state", [](const Cmwc4096& generator) {
        return py::make_tuple(to_array(generator.words()), generator.carry());
      });

  bind_enum<Sampling>(module, "Sampling",
                      {{"multinomial", Sampling::multinomial}, {"poisson", Sampling::poisson}});

  bind_class<Sampler>(module, "Sampler").def("draw", &draw);
  module.def("multinomial_sampler", [](const Array& weights, double draws, std::uint64_t tables) {
    return without_gil([&] { return multinomial_sampler(view(weights), draws, tables); });
  });
  module.def("poisson_sampler", [](const Array& means, std::uint64_t tables) {
    return without_gil([&] { return poisson_sampler(view(means), tables); });
  });
  module.def("random_words", [](Key key, std::size_t count) {
    std::vector<std::uint32_t> words(1024);
    Stream stream(seed_of(key), 0, 0);
    without_gil([&] {
      for (std::size_t done = 0; done < count; done += words.size())
        stream.fill(words.data(), words.size());
    });
    return to_array(words);
  });
}

}  // namespace rmsgof::bindings
