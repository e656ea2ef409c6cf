// Work that several threads take from: rows waiting to be linked, and passes over a range.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>
#include <mutex>
#include <optional>
#include <vector>

#include "engine/index/status.h"
#include "engine/store/vector_store.h"

namespace ruvector::engine {

// Hands out the numbers up to an end in order, and knows up to where all are done.
class Tickets {
 public:
  std::optional<std::uint64_t> take(std::uint64_t end) {
    const std::lock_guard lock(mutex_);
    if (next_ >= end) {
      return std::nullopt;
    }
    out_.push_back(next_);
    return next_++;
  }

  void give_back(std::uint64_t ticket) {
    const std::lock_guard lock(mutex_);
    std::erase(out_, ticket);
    done_ = out_.empty() ? next_ : out_.front();
  }

  // With none out.
  void restart_at(std::uint64_t first) {
    const std::lock_guard lock(mutex_);
    done_ = next_ = first;
  }

  std::uint64_t done() const { return done_; }

 private:
  std::mutex mutex_;
  std::uint64_t next_ = 0;
  std::vector<std::uint64_t> out_;
  std::atomic<std::uint64_t> done_{0};
};

// Gives a ticket back when the work on it ends, however it ends.
class HeldTicket {
 public:
  HeldTicket(Tickets& tickets, std::uint64_t end) : tickets_(tickets), ticket_(tickets.take(end)) {}
  HeldTicket(const HeldTicket&) = delete;
  HeldTicket& operator=(const HeldTicket&) = delete;
  ~HeldTicket() {
    if (ticket_) {
      tickets_.give_back(*ticket_);
    }
  }

  explicit operator bool() const { return ticket_.has_value(); }
  std::uint64_t operator*() const { return *ticket_; }

 private:
  Tickets& tickets_;
  std::optional<std::uint64_t> ticket_;
};

// The rows that are searchable but not yet in the graph or a list. The const members need the
// index's lock shared, and the others need it exclusively.
class PendingRows {
 public:
  explicit PendingRows(Budget& budget) : nodes_(budget) {}

  void push(Node node) {
    drop_done();
    *nodes_.append(1, Overdraft::allowed) = node;
    const auto now = Clock::now();
    if (arrivals_.empty() || now - arrivals_.back().second > std::chrono::milliseconds(1)) {
      arrivals_.emplace_back(end(), now);
    }
    arrivals_.back().first = end();
  }

  // Counts as done all but `nodes`, which are some of those waiting. No ticket may be out.
  void replace_waiting(std::span<const Node> nodes) {
    std::copy(nodes.begin(), nodes.end(), nodes_.data() + nodes_.size() - nodes.size());
    tickets_.restart_at(end() - nodes.size());
    drop_done();
  }

  HeldTicket take() const { return {tickets_, end()}; }
  bool take_into(std::deque<HeldTicket>& held) const {
    if (!held.emplace_back(tickets_, end())) {
      held.pop_back();
      return false;
    }
    return true;
  }
  Node operator[](std::uint64_t ticket) const { return nodes_[ticket - first_]; }

  // Some may be done by now, and a node can be there twice.
  std::span<const Node> waiting() const {
    const std::uint64_t done = tickets_.done();
    return {nodes_.data() + (done - first_), static_cast<std::size_t>(end() - done)};
  }

  Backlog backlog() const {
    Backlog backlog{end(), tickets_.done(), 0, false};
    const auto oldest =
        std::partition_point(arrivals_.begin(), arrivals_.end(),
                             [&](const auto& arrival) { return arrival.first <= backlog.linked; });
    if (oldest != arrivals_.end()) {
      backlog.age_us = (Clock::now() - oldest->second) / std::chrono::microseconds(1);
    }
    return backlog;
  }

  void drop_done() {
    const std::size_t done = tickets_.done() - first_;
    if (done == 0 || done < nodes_.size() / 2) {
      return;
    }
    std::copy(&nodes_[done], nodes_.data() + nodes_.size(), nodes_.data());
    nodes_.truncate(nodes_.size() - done);
    nodes_.trim();
    first_ += done;
    while (!arrivals_.empty() && arrivals_.front().first <= first_) {
      arrivals_.pop_front();
    }
  }

  std::size_t bytes() const { return nodes_.bytes(); }

 private:
  using Clock = std::chrono::steady_clock;

  std::uint64_t end() const { return first_ + nodes_.size(); }

  FlatArray<Node> nodes_;
  std::uint64_t first_ = 0;  // the ticket of nodes_[0]
  mutable Tickets tickets_;
  // When the rows came, each entry for the tickets below its own and from the entry before.
  std::deque<std::pair<std::uint64_t, Clock::time_point>> arrivals_;
};

}  // namespace ruvector::engine
