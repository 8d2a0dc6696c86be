#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace netrecon::detail {

/// The threads of one call into the library, and its way of being interrupted. Threads start on
/// first use and end with the object, so none is alive between calls and the process may fork.
class Workers {
 public:
  explicit Workers(std::size_t threads = 1, std::function<void()> poll = {})
      : count_(std::max<std::size_t>(threads, 1)), poll_(std::move(poll)) {}
  Workers(const Workers&) = delete;
  Workers(Workers&&) = delete;
  Workers& operator=(const Workers&) = delete;
  Workers& operator=(Workers&&) = delete;

  ~Workers() {
    stopping_ = true;
    announce();
    for (auto& thread : threads_) thread.join();
  }

  [[nodiscard]] std::size_t count() const { return count_; }

  /// Lets the caller interrupt, by throwing. Call it often, from the owning thread, and only where
  /// an exception leaves every structure valid.
  void poll() const {
    if (poll_) poll_();
  }

  /// Calls `body(index, worker)` for each index below `size`, in chunks of `grain`; `worker` is
  /// below count(). A loop of one chunk stays on this thread. Loops do not nest.
  template <class Body>
  void for_each(std::size_t size, std::size_t grain, const Body& body) {
    if (count_ == 1 || size <= grain) {
      for (std::size_t index = 0; index < size; ++index) body(index, std::size_t{0});
      return;
    }
    for_each_beside([] {}, size, grain, body);
  }

  /// The same, but this thread first calls `own()`, and joins the loop only then.
  template <class Own, class Body>
  void for_each_beside(const Own& own, std::size_t size, std::size_t grain, const Body& body) {
    alignas(64) std::atomic<std::size_t> next{0};
    share([&](std::size_t worker) {
      if (worker == 0) own();
      for (auto first = next.fetch_add(grain); first < size; first = next.fetch_add(grain)) {
        const std::size_t last = std::min(size, first + grain);
        for (std::size_t index = first; index < last; ++index) body(index, worker);
      }
    });
  }

  /// As for_each(), with a poll() every so often, for a loop that may be left unfinished.
  template <class Body>
  void for_each_polled(std::size_t size, std::size_t grain, const Body& body) {
    const std::size_t stretch = 64 * grain * count_;
    for (std::size_t first = 0; first < size; first += stretch) {
      poll();
      for_each(std::min(stretch, size - first), grain,
               [&](std::size_t index, std::size_t worker) { body(first + index, worker); });
    }
  }

 private:
  using Job = std::function<void(std::size_t)>;

  // The owner waits only for threads that joined the job, so a descheduled one delays nothing.
  void share(const Job& job) {
    while (threads_.size() + 1 < count_) {
      threads_.emplace_back([this, worker = threads_.size() + 1] { serve(worker); });
    }
    job_ = &job;
    announce();
    run(job, 0);
    job_ = nullptr;
    for (int spins = 0; busy_ != 0; ++spins) {
      if (spins > 1000) std::this_thread::yield();
    }
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  }

  void announce() {
    ++generation_;
    generation_.notify_all();
  }

  void serve(std::size_t worker) {
    for (std::uint32_t seen = 0; !stopping_;) {
      // Waking a sleeper takes longer than the gap between two loops of a sweep.
      for (int spins = 0; generation_ == seen && spins < 1000; ++spins) std::this_thread::yield();
      generation_.wait(seen);
      seen = generation_;
      ++busy_;
      if (const Job* job = job_) run(*job, worker);
      --busy_;
    }
  }

  void run(const Job& job, std::size_t worker) {
    try {
      job(worker);
    } catch (...) {
      const std::scoped_lock lock(error_mutex_);
      error_ = std::current_exception();
    }
  }

  std::size_t count_;
  std::function<void()> poll_;
  std::vector<std::thread> threads_;
  std::atomic<const Job*> job_{nullptr};
  std::atomic<std::uint32_t> generation_{0};
  std::atomic<std::uint32_t> busy_{0};
  std::atomic<bool> stopping_{false};
  std::mutex error_mutex_;
  std::exception_ptr error_;
};

}  // namespace netrecon::detail
