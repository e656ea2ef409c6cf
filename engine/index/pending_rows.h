// The rows that are searchable but not yet in the graph or a list. The const members need the
// index's lock shared, and the others need it exclusively.
#pragma once

#include <algorithm>
#include <chrono>
#include <deque>
#include <span>
#include <vector>

#include "engine/contract/status.h"
#include "engine/index/tickets.h"
#include "engine/memory/flat_array.h"
#include "engine/rows/slot.h"

namespace ruvector::engine {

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

  // Puts the rows from the ticket `first` on in this order of their places, as far as they are
  // still waiting. No ticket may be out.
  void reorder(std::uint64_t first, std::span<const std::uint32_t> order) {
    const std::uint64_t done = std::max(tickets_.done(), first);
    std::vector<Node> nodes;
    for (const std::uint32_t place : order) {
      if (first + place >= done) {
        nodes.push_back((*this)[first + place]);
      }
    }
    std::copy(nodes.begin(), nodes.end(), nodes_.data() + (done - first_));
  }

  HeldTickets take(std::size_t most) const { return {tickets_, end(), most}; }
  std::uint64_t done() const { return tickets_.done(); }
  std::uint64_t end() const { return first_ + nodes_.size(); }
  const Node& operator[](std::uint64_t ticket) const { return nodes_[ticket - first_]; }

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

  FlatArray<Node> nodes_;
  std::uint64_t first_ = 0;  // the ticket of nodes_[0]
  mutable Tickets tickets_;
  // When the rows came, to a millisecond. An entry is the end of a run of tickets, and their time.
  std::deque<std::pair<std::uint64_t, Clock::time_point>> arrivals_;
};

}  // namespace ruvector::engine
