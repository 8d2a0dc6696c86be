// Nanoseconds for a model's slope() and update(), in cache and from memory, beside what the machine
// can do at best. Usage: bench_kernels [--quick]
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <functional>
#include <netrecon/models/any_model.hpp>
#include <netrecon/models/blume_capel.hpp>
#include <netrecon/models/continuous_ising.hpp>
#include <netrecon/models/epidemic.hpp>
#include <netrecon/models/gaussian.hpp>
#include <netrecon/models/ising.hpp>
#include <netrecon/models/lotka_volterra.hpp>
#include <netrecon/models/mixed.hpp>
#include <netrecon/models/negative_binomial.hpp>
#include <netrecon/models/ordinal.hpp>
#include <netrecon/models/poisson.hpp>
#include <netrecon/models/potts.hpp>
#include <string_view>
#include <vector>

namespace {

using namespace netrecon;
using detail::VecOf;

constexpr std::size_t samples = 512;
constexpr Node degree = 5;
constexpr std::array<const char*, 3> isa_names{"baseline", "AVX2", "AVX-512"};
volatile double sink = 0;

/// The least CPU time of many short runs, in nanoseconds for each of the `count` things that a run
/// does.
double nanoseconds(double count, const std::function<double()>& run, int repeats = 40) {
  double best = detail::infinity;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    const std::clock_t start = std::clock();
    sink = run();
    best = std::min(best, 1e9 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / count);
  }
  return best;
}

/// Multiply-adds of doubles a nanosecond, in twelve independent chains.
double peak_multiply_adds(std::size_t rounds) {
  const double lanes = 2U << static_cast<unsigned>(active_isa());
  const double factor = 1 - (1e-9 / static_cast<double>(rounds));
  return 1 / nanoseconds(12 * lanes * static_cast<double>(rounds), [&] {
           return detail::dispatch([&](auto width) NETRECON_INLINE {
             using V = VecOf<double, decltype(width)>;
             V chains[12];
#pragma GCC unroll 12
             for (int k = 0; k < 12; ++k) chains[k] = k;
             for (std::size_t round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
               for (V& chain : chains) chain = (chain * factor) + 1e-9;
             }
             V total = 0.0;
#pragma GCC unroll 12
             for (const V& chain : chains) total += chain;
             return sum(total);
           });
         });
}

/// Bytes a nanosecond that one thread reads in order.
double peak_bandwidth(std::size_t bytes) {
  const AlignedVector<double> values(bytes / sizeof(double), 1);
  return 1 / nanoseconds(static_cast<double>(bytes), [&] {
           return detail::dispatch([&](auto width) NETRECON_INLINE {
             using V = VecOf<double, decltype(width)>;
             V total = 0.0;
             for (std::size_t at = 0; at < values.size(); at += V::size)
               total += detail::load<V>(&values[at]);
             return sum(total);
           });
         });
}

using Source = double (*)(Rng&);

Observations noise(Node nodes, std::size_t length, Source draw) {
  Rng rng(1);
  Observations data{nodes, length, std::vector<double>(nodes * length)};
  for (double& value : data.values) value = draw(rng);
  return data;
}

/// Each node has a weight of 0.1 from each of the next few.
std::vector<NodeCache> ring(const AnyModel& model, Node inputs) {
  const Node nodes = model.info().nodes;
  std::vector<NodeCache> caches(nodes);
  for (Node node = 0; node < nodes; ++node) {
    for (Node k = 0; k < inputs; ++k) caches[node].inputs.push_back({(node + k + 1) % nodes, 0.1});
    caches[node].theta.resize(model.info().parameters.size());
    model.build(node, caches[node]);
  }
  return caches;
}

/// Prints the cost of a slope and of an update, at random pairs of nodes, and returns the update's.
double time_kernels(const AnyModel& model, std::size_t calls, Node inputs = degree) {
  const Node nodes = model.info().nodes;
  const std::vector<NodeCache> caches = ring(model, inputs);
  Rng rng(2);
  const auto each_call = [&](const auto& call) {
    return nanoseconds(static_cast<double>(calls), [&] {
      double total = 0;
      for (std::size_t done = 0; done < calls; ++done)
        total += call(rng.below(nodes), rng.below(nodes));
      return total;
    });
  };
  const double slope = each_call([&](Node node, Node source) {
    return model.slope(node, caches[node], std::array{Input{source, 1}}).gradient;
  });
  NodeCache trial = caches[0];
  const double update = each_call([&](Node node, Node source) {
    trial.inputs = caches[node].inputs;
    trial.inputs.push_back({source, 0.1});
    model.update(node, caches[node], std::array{InputChange{source, 0, 0.1}}, trial);
    return trial.log_likelihood;
  });
  std::printf(" %.0f | %.0f |", slope, update);
  return update;
}

struct Subject {
  const char* name;
  Source draw;
  std::function<AnyModel(const Observations&)> make;
};

template <class M, class Held = detail::FieldModel, class... Options>
Subject subject(const char* name, Source draw, const Options&... options) {
  return {name, draw, [=](const Observations& data) { return Held(M(data, options...)); }};
}

AnyModel centred(AnyModel model) {
  model.centre_inputs();
  return model;
}

template <int Low, int Count, int Step = 1>
double whole(Rng& rng) {
  return Low + (Step * rng.below(Count));
}

double uniform(Rng& rng) { return rng.uniform(); }

AnyModel mixed(const Observations& data) {
  return detail::FieldModel(Mixed(data, {std::vector<std::size_t>(data.nodes, 5)}));
}

/// Spikes that come in bursts, in 3.5% of the cells, like those of a retina.
Observations spikes(Node nodes, std::size_t length) {
  Rng rng(1);
  Observations data{nodes, length, std::vector<double>(nodes * length)};
  for (std::size_t sample = 0; sample < length; ++sample) {
    const double rate = 0.035 * -std::log(rng.uniform());
    for (Node node = 0; node < nodes; ++node) {
      data.values[(node * length) + sample] = rng.chance(rate) ? 1 : -1;
    }
  }
  return data;
}

/// A gap makes the same data take the kernel for rows.
void time_spikes(Observations data, std::size_t calls) {
  std::printf("\nSpikes: %u nodes x %zu samples, at degree 15.\n\n", data.nodes, data.samples);
  std::printf("| Kernel | Slope | Update |\n| --- | --- | --- |\n");
  for (const char* kernel : {"events", "rows"}) {
    std::printf("| %s |", kernel);
    time_kernels(centred(detail::FieldModel(Ising(data))), calls, 15);
    std::printf("\n");
    data.values[0] = NAN;
  }
}

/// A questionnaire with 1% of its answers missing.
void time_imputation(std::size_t length) {
  const auto answer = [](Rng& rng) { return rng.chance(0.01) ? NAN : whole<0, 6>(rng); };
  AnyModel model = detail::FieldModel(Ordinal(noise(25, length, answer)));
  std::vector<NodeCache> caches = ring(model, 8);
  Rng rng(3);
  const double gap = nanoseconds(static_cast<double>(model.info().missing), [&] {
    model.impute(caches, 1, rng);
    return 0.0;
  });
  const double build = nanoseconds(25, [&] {
    for (Node node = 0; node < 25; ++node) model.build(node, caches[node]);
    return caches[0].log_likelihood;
  });
  std::printf(
      "\nOrdinal, 6 levels, %zu samples, degree 8: %.0f to impute a cell, %.0f to rebuild a "
      "node.\n",
      length, gap, build);
}

void time_models(std::size_t calls, Node many) {
  const std::vector<Subject> subjects{
      subject<Ising>("Ising", whole<-1, 2, 2>),
      subject<Ising>("Ising with zeros", whole<-1, 3>),
      subject<BlumeCapel>("Blume-Capel", whole<-1, 3>),
      subject<Gaussian, Gaussian>("Gaussian by rows, VAR", uniform, GaussianOptions{false}),
      subject<ContinuousIsing>("continuous Ising", uniform),
      subject<Sis>("epidemics", whole<0, 2>),
      subject<LotkaVolterra>("Lotka-Volterra", uniform),
      subject<Potts>("Potts, 3 levels", whole<0, 3>),
      subject<Ordinal>("ordinal, 5 levels", whole<0, 5>),
      {"mixed, 5 levels", whole<0, 5>, mixed},
      subject<Poisson>("Poisson", whole<0, 4>),
      subject<NegativeBinomial>("negative binomial", whole<0, 4>),
  };

  std::printf(
      "Nanoseconds a call, at %zu samples, with centred inputs. In cache: 8 nodes. From memory: %u "
      "nodes.\n\n",
      samples, many);
  std::printf(
      "| Model | Instructions | Slope in cache | Update in cache | Against Ising's | Slope from "
      "memory | Update from "
      "memory |\n");
  std::printf("| --- | --- | --- | --- | --- | --- | --- |\n");
  std::array<double, isa_names.size()> ising{};
  for (const Subject& each : subjects) {
    const AnyModel small = centred(each.make(noise(8, samples, each.draw)));
    const AnyModel large = centred(each.make(noise(many, samples, each.draw)));
    const bool first = &each == subjects.data();
    for (int isa = first ? 0 : static_cast<int>(best_isa()); isa <= static_cast<int>(best_isa());
         ++isa) {
      use_isa(static_cast<Isa>(isa));
      std::printf("| %s | %s |", each.name, isa_names.at(isa));
      const double update = time_kernels(small, calls);
      if (first) ising.at(isa) = update;
      std::printf(" %.1f |", update / ising.at(isa));
      time_kernels(large, calls);
      std::printf("\n");
    }
  }
}

}  // namespace

int main(int argc, char** argv) {
  const bool quick = argc > 1 && std::string_view(argv[1]) == "--quick";
  const std::size_t calls = quick ? 10 : 1000;
  time_models(calls, quick ? 16 : 20000);

  const Observations wide = noise(quick ? 16 : 3000, quick ? 64 : 2500, uniform);
  const detail::LawData rows(
      std::make_shared<detail::NormalLaw>(false, detail::Coupling::precision), wide);
  std::vector<const double*> starts;
  starts.reserve(wide.nodes);
  for (Node node = 0; node < wide.nodes; ++node)
    starts.push_back(rows.samples().values<double>(node));
  std::printf("| Gaussian by Gram matrix (%u nodes) | any |", wide.nodes);
  time_kernels(Gaussian(noise(8, samples, uniform)), calls);
  std::printf(" |");
  time_kernels(Gaussian(noise(wide.nodes, samples, uniform), {true}), calls);
  std::printf("\n");
  time_spikes(quick ? spikes(16, 2048) : spikes(160, 19060), calls / 2);
  time_imputation(quick ? 200 : 2800);
  std::printf("\nMultiply-adds of doubles a nanosecond:\n");
  for (int isa = 0; isa <= static_cast<int>(best_isa()); ++isa) {
    use_isa(static_cast<Isa>(isa));
    const double products = 0.5 * wide.nodes * wide.nodes * static_cast<double>(wide.samples);
    const double gram = nanoseconds(
        products, [&] { return detail::Gram(starts, rows.samples().stride(), {})[0][0]; }, 1);
    std::printf("  %s: %.1f at best, %.1f in the Gram matrix\n", isa_names.at(isa),
                peak_multiply_adds(500 * calls), 1 / gram);
  }
  std::printf("Bytes a nanosecond from memory: %.1f\n",
              peak_bandwidth(std::size_t{1} << (quick ? 20U : 28U)));
}
